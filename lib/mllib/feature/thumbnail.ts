// A picture in a frame is text: its upright pixels, stretched to one small size, as a data URL of a binary PPM.
// Text takes a sixth of the memory of a vector, and is the same in every format that rows pass through.
import type { Column } from '../core';

export const THUMBNAIL_SIDE = 32;
export const THUMBNAIL_BYTES = THUMBNAIL_SIDE * THUMBNAIL_SIDE * 3;

/** The header has a multiple of three bytes, so the pixels' base64 follows its own. */
const PREFIX = `data:image/x-portable-pixmap;base64,${btoa(`P6\n${THUMBNAIL_SIDE} ${THUMBNAIL_SIDE}\n\n\n255\n`)}`;

/** `pixels` are red, green and blue, row by row. */
export function encodeThumbnail(pixels: Uint8Array): string {
  return PREFIX + Buffer.from(pixels).toString('base64');
}

export function decodeThumbnail(text: string): Uint8Array | undefined {
  const pixels = text.startsWith(PREFIX) ? Buffer.from(text.slice(PREFIX.length), 'base64') : undefined;
  return pixels?.length === THUMBNAIL_BYTES ? pixels : undefined;
}

export function holdsPictures(column: Column): boolean {
  return column.kind === 'text' && column.dictionary.length > 0 && column.dictionary[0].startsWith(PREFIX);
}

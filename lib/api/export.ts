import { z } from 'zod';

export const exportQuery = z.object({ format: z.enum(['onnx', 'fanfold']).default('onnx') });
export const versionInPath = z.coerce.number().int().min(1);

/** A JSON list of texts, percent-encoded. The file's own metadata always has them all. */
export const NOTES_HEADER = 'fanfold-notes';
const MOST_NOTE_BYTES = 6000;

export function encodeNotes(notes: readonly string[]): string {
  const encode = (texts: readonly string[]): string => encodeURIComponent(JSON.stringify(texts));
  const rest = "More columns are derived or need converting: see fanfold.notes in the file's metadata.";
  let header = encode(notes);
  for (let count = notes.length - 1; header.length > MOST_NOTE_BYTES; count--)
    header = encode([...notes.slice(0, count), rest]);
  return header;
}

export const decodeNotes = (header: string | null): string[] =>
  JSON.parse(decodeURIComponent(header ?? '[]')) as string[];

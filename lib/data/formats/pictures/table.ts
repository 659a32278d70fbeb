// Pictures as a table with a row for each. Ranges count pictures.
import pMap from 'p-map';
import { InputError } from '../../../base/errors';
import { counted } from '../../../base/text';
import type { RowFailures } from '../../../mllib/core/frame';
import { encodeThumbnail } from '../../../mllib/feature/thumbnail';
import { DATA_LIMITS, describeBytes } from '../../limits';
import { valueCells } from '../../schema/cells/cells';
import type { Range } from '../../types';
import type { Content } from '../content';
import type { OpenFile, RawBatch } from '../format';
import { decodePicture, type Picture } from './decode';
import { isPictureName } from './names';

export interface PictureFile {
  /** Its path within the folder or the zip. */
  origin: string;
  folder: string | undefined;
  size: number;
  read(): Promise<Buffer>;
}

const NAMES = ['origin', 'folder', 'height', 'width', 'nChannels', 'image'];
const BATCH_PICTURES = 512;
const PARALLEL_READS = 8;
/** Even a tiny picture takes a request and a thumbnail. */
const LEAST_WEIGHT = 4096;

export function pictureTable(content: Content, files: readonly PictureFile[]): OpenFile {
  const pictures = files.filter(({ origin }) => isPictureName(origin));
  const others = files.filter(({ origin }) => !isPictureName(origin));

  async function* batches(_: readonly number[], range?: Range): AsyncGenerator<RawBatch> {
    const end = range?.end ?? pictures.length;
    for (let first = range?.start ?? 0; first < end; first += BATCH_PICTURES) {
      const own = pictures.slice(first, Math.min(end, first + BATCH_PICTURES));
      const decoded = await pMap(own, load, { concurrency: PARALLEL_READS });
      const failures: RowFailures = new Map();
      const rows = decoded.map((picture, row) => {
        const { origin, folder } = own[row];
        if (typeof picture !== 'string')
          return [origin, folder, picture.height, picture.width, picture.channels, encodeThumbnail(picture.thumbnail)];
        failures.set(row, picture);
        return [origin, folder];
      });
      yield {
        rowCount: own.length,
        failures,
        progress: (first + own.length) / pictures.length,
        cells: (column) => valueCells(rows.map((row) => row[column] ?? null)),
        placeOf: (row) => own[row].origin,
      };
    }
  }

  return {
    content,
    names: NAMES,
    contentType: 'text/csv; charset=utf-8',
    resultFormat: 'csv',
    inputOnly: ['image'],
    notes: others
      .slice(0, 1)
      .map(({ origin }) => `Skipped ${counted(others.length, 'file')} beside the pictures, such as ${origin}.`),
    hasNoSpelling: (names) => !names.includes('origin') && !names.includes('folder'),
    batches,
    split: () =>
      Promise.resolve(
        pictures.map(({ size }, start) => ({ start, end: start + 1, weight: Math.max(size, LEAST_WEIGHT) })),
      ),
  };
}

/** The picture, or why its row fails. */
async function load(file: PictureFile): Promise<Picture | string> {
  if (file.size === 0) return 'The file is empty.';
  if (file.size > DATA_LIMITS.pictureBytes)
    return `The file is past the limit of ${describeBytes(DATA_LIMITS.pictureBytes)} for a picture. Scale it down.`;
  try {
    return decodePicture(await file.read());
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
}

// Walks through text by whole rows, for every format that has rows in bytes; and cuts it between rows.
import pMap from 'p-map';
import { InputError } from '../../base/errors';
import { DATA_LIMITS, describeBytes } from '../limits';
import type { Range } from '../types';
import type { Content } from './content';
import { MisalignedError } from './format';

export interface Window {
  bytes: Buffer;
  /** Where a row starts. */
  from: number;
  /** No row that starts here or later is taken. */
  stopAt: number;
  /** Whether the file ends with these bytes. */
  isFinal: boolean;
}

export interface Taken {
  /** Where the next row starts. */
  to: number;
  /** The next row reaches past the window. */
  isStarved: boolean;
}

/** Calls `take` until the range is used up. With each result comes where it ends in the content. */
export async function* walk<Rows extends Taken>(
  content: Content,
  { start, end }: Range,
  take: (window: Window) => Rows,
): AsyncGenerator<{ rows: Rows; offset: number; isLast: boolean }> {
  const chunks = content.chunks(start, end);
  let bytes: Buffer = Buffer.alloc(0);
  let [base, from, isFinal, isStarved] = [start, 0, false, true];
  try {
    while (base + from < end && !(isFinal && from === bytes.length)) {
      if (isStarved) {
        const rest = bytes.subarray(from);
        if (rest.length > DATA_LIMITS.rowBytes) throw rowTooLong(content, `The row at byte ${base + from}`);
        // At least as much again, so that a long row is not scanned over and over.
        const parts = [rest];
        for (let added = 0; added <= rest.length && !isFinal;) {
          const next = await chunks.next();
          if (next.done) isFinal = true;
          else added += parts[parts.push(next.value) - 1].length;
        }
        [bytes, base, from] = [Buffer.concat(parts), base + from, 0];
        isFinal ||= content.isSeekable && base + bytes.length === content.size;
      }
      const rows = take({ bytes, from, stopAt: end - base, isFinal });
      isStarved = rows.isStarved;
      if (rows.to > from) yield { rows, offset: base + rows.to, isLast: isFinal && rows.to === bytes.length };
      from = rows.to;
    }
    if (base + from > end) throw new MisalignedError(content.file);
  } finally {
    await chunks.return(undefined);
  }
}

export function rowTooLong({ file }: Content, which: string): InputError {
  return new InputError(
    `${which} of ${file.path} is longer than the limit of ${describeBytes(DATA_LIMITS.rowBytes)} for a row.`,
  );
}

const PROBE_BYTES = 2 ** 16;

/** Where a line starts near each even step, preferring one at which `isRowStart` holds. */
export async function probeBorders(
  content: Content,
  start: number,
  shardBytes: number,
  isRowStart: (window: Window) => boolean = () => true,
): Promise<number[]> {
  const least = Math.ceil((content.size - start) / shardBytes);
  // An odd shard would leave one of two cores idle.
  const count = least > 1 ? least + (least % 2) : least;
  const targets = Array.from(
    { length: Math.max(0, count - 1) },
    (_, index) => start + Math.floor(((index + 1) * (content.size - start)) / count),
  );
  const probe = async (target: number): Promise<number[]> => {
    let searched = 0;
    for await (const bytes of content.chunks(target, target + PROBE_BYTES)) {
      const text = bytes.toString('latin1');
      const lineStarts = [...text.matchAll(/\n|\r(?=[^\n])/g)].slice(0, 200).map(({ index }) => index + 1);
      const isFinal = target + bytes.length === content.size;
      const border =
        lineStarts.find((from) => isRowStart({ bytes, from, stopAt: Infinity, isFinal })) ?? lineStarts.at(0);
      if (border !== undefined) return [target + border];
      target += bytes.length;
      if ((searched += bytes.length) > DATA_LIMITS.rowBytes) throw rowTooLong(content, `The row around byte ${target}`);
    }
    return [];
  };
  return (await pMap(targets, probe, { concurrency: 8 })).flat();
}

export function rangesBetween(start: number, borders: readonly number[], end: number): (Range & { weight: number })[] {
  const inner = [...new Set(borders)].filter((border) => border > start && border < end).sort((a, b) => a - b);
  return [start, ...inner].map((from, index) => ({
    start: from,
    end: inner[index] ?? end,
    weight: (inner[index] ?? end) - from,
  }));
}

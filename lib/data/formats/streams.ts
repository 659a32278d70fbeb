// A file's bytes as a stream, and what every decompressor shares.
import { Readable, type Transform } from 'node:stream';
import { InputError, messageOf } from '../../base/errors';
import { DATA_LIMITS, describeBytes } from '../limits';
import type { SourceFile } from '../types';

/** Above 4 MB, since Azurite hashes every smaller range. */
export const READ_BYTES = 5 * 2 ** 20;

/** A range in steps. The next step is fetched while the caller works on this one. */
export async function* readRange(
  file: SourceFile,
  start: number,
  end: number,
  step: number = READ_BYTES,
  ahead: boolean = true,
): AsyncGenerator<Buffer> {
  const fetch = (from: number): Promise<Buffer> => file.read(from, Math.min(end, from + step));
  let next: Promise<Buffer> | undefined;
  for (let from = start; from < end; from += step) {
    const bytes = await (next ?? fetch(from));
    if (bytes.length !== Math.min(step, end - from))
      throw new InputError(`${file.path} is shorter than it should be. Upload it again.`);
    next = ahead && from + step < end ? fetch(from + step) : undefined;
    // Its failure is met when it is awaited, and matters to nobody if it never is.
    next?.catch(() => undefined);
    yield bytes;
  }
}

export function checkExpansion(file: SourceFile, unpackedBytes: number): void {
  const { decompressedBytes, expansion, freeExpansionBytes } = DATA_LIMITS;
  if (unpackedBytes > Math.min(decompressedBytes, Math.max(freeExpansionBytes, file.size * expansion)))
    throw new InputError(
      `${file.path} unpacks to more than the limit: ${expansion} times its size, and ${describeBytes(decompressedBytes)} at most. Upload it uncompressed.`,
    );
}

export function damagedData(file: SourceFile, error: unknown): InputError {
  if (error instanceof InputError) return error;
  return new InputError(`${file.path} is damaged or cut short (${messageOf(error)}). Upload it again.`);
}

/** Runs bytes through a decompressor, within the limits. A failed read stays transient; bad data is the user's. */
export async function* inflate(
  file: SourceFile,
  packed: AsyncIterable<Buffer>,
  inflater: Transform,
): AsyncGenerator<Buffer> {
  const source = Readable.from(packed, { highWaterMark: 1 });
  let readFault: unknown;
  source.on('error', (error) => inflater.destroy((readFault = error))).pipe(inflater);
  let length = 0;
  try {
    for await (const chunk of inflater as AsyncIterable<Buffer>) {
      checkExpansion(file, (length += chunk.length));
      yield chunk;
    }
  } catch (error) {
    throw error === readFault ? error : damagedData(file, error);
  } finally {
    source.destroy();
  }
}

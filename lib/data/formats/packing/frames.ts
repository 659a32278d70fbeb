// Zstandard and bzip2, which Node lacks. In both, frames that follow each other are one file.
import type { SourceFile } from '../../types';
import { checkExpansion, damagedData, readRange } from '../streams';
import type { Packer, Packing } from './packing';

/** Takes the file's next bytes, and at its end none. It hands over all that they unpack to before it returns. */
type Decoder = (bytes: Buffer | undefined) => void;

/** Small, so that what one push unpacks to stays small. */
const PUSH_BYTES = 2 ** 16;
const FRAME_BYTES = 4 * 2 ** 20;

export function zstd(file: SourceFile): Packing {
  const createDecoder = async (give: (bytes: Uint8Array) => void): Promise<Decoder> => {
    const stream = new (await import('fzstd')).Decompress(give);
    return (bytes) => void stream.push(bytes ?? new Uint8Array(), !bytes);
  };
  return {
    name: 'zstd',
    contentType: 'application/zstd',
    unpack: (step) => unpack(file, step, createDecoder),
    async createPacker() {
      const { isLoaded, compress } = (await import('@foxglove/wasm-zstd')).default;
      await isLoaded;
      return framePacker((bytes) => compress(bytes, 3));
    },
  };
}

export function bzip2(file: SourceFile): Packing {
  const createDecoder = async (give: (bytes: Uint8Array) => void): Promise<Decoder> => {
    const stream = (await import('unbzip2-stream')).default();
    stream.on('data', give).on('error', (error: Error) => {
      throw error instanceof TypeError ? new Error('unexpected end of file') : error;
    });
    return (bytes) => void (bytes ? stream.write(bytes) : stream.end());
  };
  return {
    name: 'bzip2',
    contentType: 'application/x-bzip2',
    unpack: (step) => unpack(file, step, createDecoder),
    createPacker: async () => framePacker((await import('./bzip2-encoder.js')).encodeBzip2),
  };
}

async function* unpack(
  file: SourceFile,
  step: number,
  createDecoder: (give: (bytes: Uint8Array) => void) => Promise<Decoder>,
): AsyncGenerator<{ bytes: Buffer; progress: number }> {
  const given: Buffer[] = [];
  let [done, length] = [0, 0];
  const decode = await createDecoder((bytes) => {
    checkExpansion(file, (length += bytes.length));
    given.push(Buffer.from(bytes));
  });
  const push = (bytes?: Buffer): { bytes: Buffer; progress: number } => {
    try {
      decode(bytes);
    } catch (error) {
      throw damagedData(file, error);
    }
    return { bytes: Buffer.concat(given.splice(0)), progress: (done += bytes?.length ?? 0) / file.size };
  };
  for await (const packed of readRange(file, 0, file.size, step))
    for (let at = 0; at < packed.length; at += PUSH_BYTES) yield push(packed.subarray(at, at + PUSH_BYTES));
  yield push();
}

function framePacker(encode: (bytes: Uint8Array) => Uint8Array): Packer {
  let held: Buffer = Buffer.alloc(0);
  return {
    push(bytes) {
      const frames: Uint8Array[] = [];
      for (held = Buffer.concat([held, bytes]); held.length > FRAME_BYTES; held = held.subarray(FRAME_BYTES))
        frames.push(encode(held.subarray(0, FRAME_BYTES)));
      return Buffer.concat(frames);
    },
    end: () => encode(held),
  };
}

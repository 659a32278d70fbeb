// The ways in which one table is compressed. A result is packed as its upload was.
import { finished } from 'node:stream/promises';
import { createGunzip, createGzip } from 'node:zlib';
import type { SourceFile } from '../../types';
import { inflate, readRange } from '../streams';
import type { Packing } from './packing';

/** Nothing for a file that is not packed, or that is a workbook. */
export async function packingOf(file: SourceFile, start: Buffer): Promise<Packing | undefined> {
  const hex = start.toString('hex', 0, 10);
  if (hex.startsWith('1f8b')) return gzip(file);
  if (/^(28b52ffd|502a4d18)/.test(hex)) return (await import('./frames.js')).zstd(file);
  if (/^425a683.(314159265359|177245385090)/.test(hex)) return (await import('./frames.js')).bzip2(file);
  if (/^504b0(304|506)/.test(hex)) return (await import('./zipped-table.js')).zippedTable(file);
  return undefined;
}

function gzip(file: SourceFile): Packing {
  return {
    name: 'gzip',
    contentType: 'application/gzip',
    async *unpack(step) {
      const gunzip = createGunzip({ chunkSize: 2 ** 20 });
      for await (const bytes of inflate(file, readRange(file, 0, file.size, step), gunzip))
        yield { bytes, progress: gunzip.bytesWritten / file.size };
    },
    createPacker() {
      const packed: Buffer[] = [];
      const stream = createGzip({ level: 3, chunkSize: 2 ** 18 }).on('data', (bytes: Buffer) => packed.push(bytes));
      const take = (): Buffer => Buffer.concat(packed.splice(0));
      return Promise.resolve({
        push: (bytes) => new Promise((resolve) => stream.write(bytes, resolve)).then(take),
        end: () => finished(stream.end()).then(take),
      });
    },
  };
}

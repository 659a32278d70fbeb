import type { SourceFile } from '../types';

export function memoryFile(path: string, bytes: Uint8Array | string): SourceFile {
  const held =
    typeof bytes === 'string' ? Buffer.from(bytes) : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return { path, size: held.length, read: (start, end) => Promise.resolve(held.subarray(start, end)) };
}

/** Each call gives the next bytes of the packed result. */
export interface Packer {
  push(bytes: Uint8Array): Uint8Array | Promise<Uint8Array>;
  end(): Uint8Array | Promise<Uint8Array>;
}

export interface Packing {
  name: 'gzip' | 'zstd' | 'bzip2' | 'zip';
  contentType: string;
  /** The name of the table within, where the packing keeps one. */
  innerName?: string;
  /** Reads `step` bytes at a time. `progress` is the share of the file behind each stretch. */
  unpack(step: number): AsyncIterable<{ bytes: Buffer; progress: number }>;
  createPacker(): Promise<Packer>;
}

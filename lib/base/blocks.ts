const BLOCK_BYTES = 4 * 2 ** 20;

/** Gathers bytes into blocks of one size, so that they never depend on how it was written. */
export class Blocks {
  private parts: Uint8Array[] = [];
  private held = 0;
  private readonly sending: Promise<void>[] = [];

  /** Up to `width` blocks are on their way while the next is made. */
  constructor(
    private readonly emit: (block: Uint8Array) => Promise<void>,
    private readonly width = 1,
  ) {}

  /** Keeps `bytes`, which the caller must not change afterwards. */
  async write(bytes: Uint8Array): Promise<void> {
    while (this.held + bytes.length >= BLOCK_BYTES) {
      const room = BLOCK_BYTES - this.held;
      this.parts.push(bytes.subarray(0, room));
      bytes = bytes.subarray(room);
      await this.send();
    }
    this.parts.push(bytes);
    this.held += bytes.length;
  }

  /** Resolves once every block has been emitted. */
  async flush(): Promise<void> {
    await this.send();
    await Promise.all(this.sending);
  }

  private async send(): Promise<void> {
    const filled = this.parts.filter(({ length }) => length > 0);
    const block = filled.length === 1 ? filled[0] : Buffer.concat(filled);
    this.parts = [];
    this.held = 0;
    if (block.length === 0) return;
    if (this.sending.length === this.width) await this.sending.shift();
    const sent = this.emit(block);
    this.sending.push(sent);
    // Its failure is met when it is awaited, unless the writer has failed already.
    sent.catch(() => undefined);
  }
}

/** A buffer that grows. */
export class ByteWriter {
  private bytes: Buffer;
  length = 0;

  constructor(capacity: number) {
    this.bytes = Buffer.allocUnsafe(capacity);
  }

  copy(from: Uint8Array, start: number = 0, end: number = from.length): void {
    const bytes = this.roomFor(end - start);
    const { length } = this;
    if (end - start > 24) bytes.set(new Uint8Array(from.buffer, from.byteOffset + start, end - start), length);
    else for (let at = start; at < end; at++) bytes[length + at - start] = from[at];
    this.length += end - start;
  }

  /** Writes again some of what it holds. */
  repeat(start: number, end: number): void {
    this.roomFor(end - start).copyWithin(this.length, start, end);
    this.length += end - start;
  }

  written(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  /** Its memory, with room for `count` more bytes. Whoever writes there moves `length` on. */
  roomFor(count: number): Buffer {
    if (this.length + count > this.bytes.length)
      this.bytes = Buffer.concat([this.written()], 2 * (this.length + count));
    return this.bytes;
  }
}

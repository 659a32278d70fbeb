import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const MOST_HELD_CHARACTERS = 8 * 2 ** 20;

export interface Entry {
  /** Which of the join's inputs it came from. */
  origin: number;
  key: string;
  json: string;
}

/** Lines on disk, spread by the hash of their keys. Those of one bucket keep their order. */
export class Buckets {
  private readonly held: string[][];
  private heldCharacters = 0;

  constructor(
    private readonly folder: string,
    private readonly name: string,
    count: number,
  ) {
    this.held = Array.from({ length: count }, () => []);
  }

  /** `text` is whole lines. */
  add(origin: number, text: string): void {
    for (let start = 0, end; start < text.length; start = end) {
      end = text.indexOf('\n', start) + 1;
      let hash = 0;
      for (let at = start; text.charCodeAt(at) !== 9; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
      this.held[((hash ^ (hash >>> 15)) >>> 0) % this.held.length].push(`${origin}\t${text.slice(start, end)}`);
    }
    this.heldCharacters += text.length;
    if (this.heldCharacters > MOST_HELD_CHARACTERS) this.flush();
  }

  *read(bucket: number): Generator<Entry> {
    this.flush();
    const text = existsSync(this.path(bucket)) ? readFileSync(this.path(bucket), 'utf8') : '';
    for (let start = 0, end; start < text.length; start = end + 1) {
      const first = text.indexOf('\t', start);
      const second = text.indexOf('\t', first + 1);
      end = text.indexOf('\n', second);
      yield {
        origin: Number(text.slice(start, first)),
        key: text.slice(first + 1, second),
        json: text.slice(second + 1, end),
      };
    }
  }

  private flush(): void {
    this.held.forEach(
      (lines, bucket) => lines.length > 0 && appendFileSync(this.path(bucket), lines.splice(0).join('')),
    );
    this.heldCharacters = 0;
  }

  private path(bucket: number): string {
    return join(this.folder, `${this.name}-${bucket}`);
  }
}

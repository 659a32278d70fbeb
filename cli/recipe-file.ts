import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { isMap, parseDocument } from 'yaml';
import { reading } from './local-files';

/** A recipe's text. Judging it is left to the app, so whatever cannot be understood here is passed on as it is. */
export class RecipeFile {
  private constructor(
    private readonly location: string,
    readonly text: string,
  ) {}

  static async read(location: string): Promise<RecipeFile> {
    const bytes = await reading(location, readFile(location));
    // Windows PowerShell writes UTF-16.
    const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)];
    return new RecipeFile(location, new TextDecoder(encoding).decode(bytes));
  }

  /** Its `data`, if that names a file on this machine, which is told by a start of `./`, `../` or the root. */
  get localData(): string | undefined {
    const data = parseDocument(this.text).get('data');
    if (typeof data !== 'string') return undefined;
    if (path.isAbsolute(data)) return data;
    return /^\.\.?[/\\]/.test(data) ? path.join(path.dirname(this.location), data) : undefined;
  }

  /** Every other key stays on its line, which the app's messages name. */
  withData(data: string): string {
    const { contents, errors } = parseDocument(this.text);
    if (errors.length > 0 || !isMap(contents)) return this.text;
    const splice = (start: number, end: number, text: string): string =>
      this.text.slice(0, start) + text + this.text.slice(end);
    const quoted = JSON.stringify(data);
    const old = contents.items.find(({ key }) => String(key) === 'data');
    if (old) {
      const [start, end] = [old.key.range[0], (old.value ?? old.key).range[1]];
      const lineBreaks = this.text.slice(start, end).replace(/[^\n]/g, '');
      return splice(start, end, `${this.text.slice(start, old.key.range[1])}: ${quoted} ${lineBreaks}`);
    }
    const [start, end] = contents.range;
    if (contents.flow) return splice(start + 1, start + 1, `"data": ${quoted},`);
    const indent = ' '.repeat(start - this.text.lastIndexOf('\n', start) - 1);
    return splice(end, end, `\n${indent}data: ${quoted}\n`);
  }
}

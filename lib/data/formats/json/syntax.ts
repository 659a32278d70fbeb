// JSON as text, for finding a place in it and for changing it without touching the rest.
export const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
const TOKEN = new RegExp(String.raw`(${STRING})(\s*:)?|[[\]{}]`, 'g');
const [QUOTE, BACKSLASH, OPEN, CLOSE] = Buffer.from('"\\{}');

export interface Token {
  kind: 'key' | 'string' | 'open' | 'close';
  text: string;
  start: number;
  /** 1 for the outermost brackets, and for the keys and strings that stand directly within them. */
  depth: number;
}

export interface Edit {
  start: number;
  length: number;
  text: string;
}

/** In ASCII, which every encoding has. */
export function literal(value: unknown): string {
  return JSON.stringify(value).replace(
    /[^ -~]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Strings and brackets; numbers and words are passed over. */
export function* tokensOf(json: string): Generator<Token> {
  let depth = 0;
  for (const { 0: whole, 1: string, 2: colon, index: start } of json.matchAll(TOKEN)) {
    if (string) yield { kind: colon ? 'key' : 'string', text: string, start, depth };
    else if ('[{'.includes(whole)) yield { kind: 'open', text: whole, start, depth: ++depth };
    else yield { kind: 'close', text: whole, start, depth: depth-- };
  }
}

/** `edits` are in the order of their places. */
export function edited(json: string, edits: Iterable<Edit>): string {
  const pieces: string[] = [];
  let done = 0;
  for (const { start, length, text } of edits) {
    pieces.push(json.slice(done, start), text);
    done = start + length;
  }
  return pieces.join('') + json.slice(done);
}

/** Adds members at the end of the object or list whose closing bracket is at `close`. */
export function appending(json: string, close: number, members: readonly string[]): Edit {
  let start = close;
  while (json[start - 1] <= ' ') start--;
  return { start, length: 0, text: ('[{'.includes(json[start - 1]) ? '' : ',') + members.join() };
}

/** No edit, unless the token is a name that has a new one. */
export function renaming({ text, start }: Token, renamed: ReadonlyMap<string, string>): Edit[] {
  const name = renamed.size > 0 ? renamed.get(JSON.parse(text) as string) : undefined;
  return name === undefined ? [] : [{ start, length: text.length, text: literal(name) }];
}

/** Just past the object that starts at or after `start`, or -1 if the bytes end within it. */
export function endOfObject(bytes: Buffer, start: number): number {
  for (let at = start, depth = 0; at < bytes.length; at++) {
    if (bytes[at] === QUOTE)
      for (at++; at < bytes.length && bytes[at] !== QUOTE;) at += bytes[at] === BACKSLASH ? 2 : 1;
    else if (bytes[at] === OPEN) depth++;
    else if (bytes[at] === CLOSE && --depth === 0) return at + 1;
  }
  return -1;
}

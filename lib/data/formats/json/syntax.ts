// JSON as text, for finding a place in it and for changing it without touching the rest.
// That text is the file's bytes as Latin-1, which carries any of them through a string unchanged.
import { namesGivingWay } from '../../schema/names';
import type { Codec } from '../encoding';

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

/** A piece of the text in the file's own encoding, as it must be before it is compared with a name. */
export function decoded(piece: string, codec: Codec): string {
  return codec.decode(Buffer.from(piece, 'latin1'), 0, piece.length);
}

export const stringIn = ({ text }: Token, codec: Codec): string => JSON.parse(decoded(text, codec)) as string;

/** No edit, unless the token is a name that has a new one. */
export function renaming(token: Token, renamed: ReadonlyMap<string, string>, codec: Codec): Edit[] {
  const name = renamed.size > 0 ? renamed.get(stringIn(token, codec)) : undefined;
  return name === undefined ? [] : [{ start: token.start, length: token.text.length, text: literal(name) }];
}

/** New names for an object's keys. JSON tells cases apart, so all stay unless one is spelled just like an added one. */
export function keysGivingWay(keys: readonly string[], added: readonly string[]): Map<string, string> {
  return added.some((name) => keys.includes(name)) ? namesGivingWay(keys, added) : new Map<string, string>();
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

// Text that is not Unicode. Such files are scanned as bytes like any other, and only the cells that are used get decoded.
import { isUtf8 } from 'node:buffer';
import { InputError } from '../../base/errors';
import { quoted } from '../../base/text';
import type { Content } from './content';
import type { Hints } from './format';

export interface Codec {
  /** Equal for files whose bytes can be mixed. */
  name: string;
  decode(bytes: Buffer, start: number, end: number): string;
  encode(text: string): Buffer;
  /** Set once text has been met that is not UTF-8, if the recipe names no encoding. */
  guessedFrom?: string;
}

/** Windows-1252 is Latin-1 but for these, from 0x80 on. Node's own decoder gets them wrong in some releases. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
const UTF8_OR_STRAY = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\x9f]/g;

export async function chooseCodec(content: Content, head: Buffer, { read, upload, expected }: Hints): Promise<Codec> {
  const asked = /^(utf-?(8|16.*|8-sig)|(us-)?ascii)$/i.test(read.encoding ?? 'utf8') ? undefined : read.encoding;
  const wholeLines = head.subarray(0, Math.max(head.lastIndexOf(0x0a), head.lastIndexOf(0x0d)) + 1 || head.length);
  const looksLegacy = !isUtf8(wholeLines) && !isMostlyUtf8(wholeLines);
  const isMarked = content.wide !== undefined || content.signature.toString('hex', 0, 3) === 'efbbbf';
  const isLegacy = !isMarked && (looksLegacy || (asked !== undefined && !upload && !isMostlyUtf8(wholeLines)));
  const guessed =
    looksLegacy && isLegacy && (upload || !asked)
      ? await guess(content, wholeLines, [...expected, ...(upload?.categories ?? [])], asked)
      : undefined;
  const named = guessed ?? asked;

  const iconv = named || isLegacy ? (await import('iconv-lite')).default : undefined;
  const legacy: string = named ?? 'windows-1252';
  if (iconv && !(iconv.encodingExists(legacy) as boolean))
    throw new InputError(
      `read.encoding: "${legacy}" is not a known encoding. Use a name such as utf-8, windows-1251 or shift_jis.`,
    );
  const codec: Codec = {
    name: isLegacy ? legacy : 'utf-8',
    encode: (text) => (isLegacy && iconv ? iconv.encode(text, legacy) : Buffer.from(text)),
    decode(bytes, start, end) {
      const text = bytes.toString('utf8', start, end);
      if (isLegacy ? !/[^ -~]/.test(text) : !text.includes('\ufffd') || isUtf8(bytes.subarray(start, end))) return text;
      if (named && iconv) {
        const decoded = iconv.decode(bytes.subarray(start, end), named);
        if (guessed && decoded !== text) codec.guessedFrom ??= decoded;
        return decoded;
      }
      const western = bytes
        .toString('latin1', start, end)
        .replace(isLegacy ? /[\x80-\x9f]/g : UTF8_OR_STRAY, (found) =>
          found.length > 1 ? Buffer.from(found, 'latin1').toString() : WINDOWS_1252[found.charCodeAt(0) - 0x80],
        );
      if (western !== text) codec.guessedFrom ??= western;
      return western;
    },
  };
  return codec;
}

/** Nothing for Windows-1252, or where the encoding that the recipe `asked` for stands. Known words are the best proof. */
async function guess(
  { file }: Content,
  lines: Buffer,
  names: readonly string[],
  asked?: string,
): Promise<string | undefined> {
  const { encodingWithNames, likelyDoubleByte } = await import('./guess-encoding.js');
  const proven = encodingWithNames(lines, names, asked);
  if (proven || asked) return proven === (asked ?? 'windows-1252') ? undefined : proven;
  const likely = await likelyDoubleByte(lines);
  if (likely.length < 2) return likely.at(0);
  throw new InputError(
    `${file.path} is not UTF-8, and could be in ${likely.join(' or ')}. Save it as UTF-8, or name its encoding in the recipe, as in read: { encoding: ${likely[0]} }.`,
  );
}

export function notesOnEncoding({ name, guessedFrom }: Codec, { file }: Content): string[] {
  if (guessedFrom === undefined) return [];
  return [
    `${file.path} is not UTF-8, and was read as ${name === 'utf-8' || name === 'windows-1252' ? 'Windows-1252' : name}, as in ${quoted(guessedFrom)}. If that looks wrong, set read.encoding.`,
  ];
}

/** Whether more of the characters beyond ASCII are valid UTF-8 than not, as when one stray byte got in. */
function isMostlyUtf8(bytes: Buffer): boolean {
  const characters = bytes.toString().match(/[\u0080-\uffff]/g) ?? [];
  return characters.filter((character) => character !== '\ufffd').length > characters.length * 0.75;
}

// Which encoding text is in, when it is not Unicode and the recipe does not say.
import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';

/** chardet's name for each encoding of two bytes a character, and the one for `read.encoding`. */
const DOUBLE_BYTE = new Map([
  ['GB18030', 'gbk'],
  ['Shift_JIS', 'shift_jis'],
  ['EUC-KR', 'euc-kr'],
  ['Big5', 'big5'],
  ['EUC-JP', 'euc-jp'],
]);
const SINGLE_BYTE = [1252, 1251, 1250, 1253, 1254, 1255, 1256, 1257, 874].map((page) => `windows-${page}`);
const SAMPLE_BYTES = 2 ** 16;

/** The encoding in which the text holds the most of these names, if any that is beyond ASCII is there. */
export function encodingWithNames(head: Buffer, names: readonly string[], favoured?: string): string | undefined {
  const sought = names.filter((name) => /[^ -~]/.test(name)).slice(0, 100);
  if (sought.length === 0) return undefined;
  const found = [...(favoured ? [favoured] : []), ...SINGLE_BYTE, ...DOUBLE_BYTE.values()].map((encoding) => {
    const text = iconv.decode(head.subarray(0, SAMPLE_BYTES), encoding).toLowerCase();
    return { encoding, count: sought.filter((name) => text.includes(name.toLowerCase())).length };
  });
  const best = found.reduce((leader, other) => (other.count > leader.count ? other : leader));
  return best.count > 0 ? best.encoding : undefined;
}

/**
 * The Chinese, Japanese and Korean encodings that the text may be in, the likeliest first. There is one if its
 * characters are common in that language alone, and none if the text is in a single-byte encoding.
 */
export async function likelyDoubleByte(lines: Buffer): Promise<string[]> {
  const sample = lines.subarray(0, lines.lastIndexOf(0x0a, SAMPLE_BYTES) + 1 || lines.length);
  // Each word once, so that a few categories on every row weigh no more than they prove.
  const words = [...new Set(sample.toString('latin1').split(/[^@-~\x80-\xff]+/))].filter(
    (word) => !isUtf8(Buffer.from(word, 'latin1')),
  );
  const bytes = Buffer.from(words.join(' '), 'latin1');
  // An accent stands among Latin letters, which stay as they are in every one of these.
  if (bytes.filter((byte) => byte >= 0x80).length < words.join('').length * 0.45) return [];
  if (!words.some((word) => /[\x80-\xff]{2}|([\x81-\x9f].){2}/.test(word))) return [];
  const fitting = [...DOUBLE_BYTE.values()].filter((encoding) => isCommonText(iconv.decode(bytes, encoding), encoding));
  if (fitting.length < 2) return fitting;
  const { analyse } = await import('chardet');
  const ranked = analyse(bytes).flatMap(({ name, confidence }) => {
    const encoding = DOUBLE_BYTE.get(name);
    return encoding && fitting.includes(encoding) ? [{ encoding, confidence }] : [];
  });
  const isClear = ranked.length > 0 && ranked[0].confidence >= (ranked.at(1)?.confidence ?? 10) + 15;
  return isClear ? [ranked[0].encoding] : [...new Set([...ranked.map(({ encoding }) => encoding), ...fitting])];
}

/** The first bytes of each standard's punctuation, syllables and first level of characters, which daily text keeps to. */
const COMMON_LEADS: Record<string, RegExp> = {
  gbk: /^[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]/,
  shift_jis: /^[\x81-\x83\x88-\x98]/,
  'euc-kr': /^[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]/,
  big5: /^[\xa1-\xc6]/,
  'euc-jp': /^[\xa1-\xa5\xb0-\xcf]/,
};

function isCommonText(text: string, encoding: string): boolean {
  const characters: string[] = text.match(/[^ -~]/gu) ?? [];
  if (characters.length < 2 || characters.includes('\ufffd')) return false;
  const common = characters.filter((one) =>
    COMMON_LEADS[encoding].test(iconv.encode(one, encoding).toString('latin1')),
  );
  return common.length >= characters.length * 0.85;
}

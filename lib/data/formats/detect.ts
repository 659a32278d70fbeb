// A file's format is told by its bytes, never by its name alone.
import { InputError } from '../../base/errors';
import type { Content } from './content';
import { FORMATS, type Format } from './list';

const TABLES = 'Use CSV, TSV, Parquet, JSON, JSON Lines, Arrow, LIBSVM or xlsx.';

const REFUSED: [hex: RegExp, what: string][] = [
  [
    /^(89504e47|ffd8ff|474946383[79]61|49492a00|4d4d002a|52494646.{8}57454250|424d.{8}00000000)/,
    `is a picture, not a table. ${TABLES} For a table of pictures, name a folder or a .zip of .png and .jpg files.`,
  ],
  [/^255044462d/, `is a PDF, not a table. ${TABLES}`],
  [/^d0cf11e0/, 'is an old .xls workbook, or one with a password. Save it as xlsx or CSV, without a password.'],
  [
    /^(fd377a585a00|04224d18|377abcaf|ff060000734e|526172211a07)/,
    'is compressed with something other than gzip, Zstandard, bzip2 or zip. Unpack it, or use one of those.',
  ],
  [/^(1f8b|28b52ffd|425a683.314159)/, 'is compressed twice. Unpack it once.'],
  [/^(4f626a01|4f5243(0|1))/, `is an Avro or ORC file. ${TABLES}`],
  [/^50415245(15|00|[89a-f])/, 'is an encrypted Parquet file. Write it without encryption.'],
  [/^(fffe0000|0000feff)/, 'is in UTF-32. Save it as UTF-8.'],
];

/** Nothing for a file that holds nothing. */
export async function detectFormat(content: Content): Promise<Format | undefined> {
  const { path } = content.file;
  const hex = content.signature.toString('hex', 0, 16);
  const binary = FORMATS.find(({ signature }) => signature?.test(hex));
  if (binary) return binary;
  const refused = REFUSED.find(([pattern]) => pattern.test(hex));
  if (refused) throw new InputError(`${path} ${refused[1]}`);

  if (/^ustar(\0| {2}\0)/.test(content.signature.toString('latin1', 257, 265)))
    throw new InputError(`${path} is a tar archive. Unpack it, and name the file or the folder.`);

  const head = await content.head(8192);
  const text = head.toString('latin1').trimStart();
  if (text === '' && head.length < 8192) return undefined;
  // Hive separates cells with 0x01, and a stray zero may be in any export.
  const controls = head.filter((byte) => byte < 0x20 && byte !== 1 && !(byte >= 9 && byte <= 13) && byte < 0x1a).length;
  if (controls > head.length * 0.02)
    throw new InputError(`${path} is neither text nor a kind of table that can be read. ${TABLES}`);
  if (/^<(\?xml|!doctype|html|svg|table)/i.test(text))
    throw new InputError(`${path} is HTML or XML, not a table. ${TABLES}`);
  return FORMATS.find(({ looksLike }) => looksLike?.(text, content.name));
}

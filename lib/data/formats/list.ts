// Every format that is read. Each is loaded on first use.
import type { Reader } from './format';

export interface Format {
  name: string;
  /** For a binary format: its first 16 bytes, in hexadecimal. */
  signature?: RegExp;
  /** For a text format: whether a file that starts so is of it. The first in the list that says yes reads it. */
  looksLike?(text: string, fileName: string): boolean;
  load(): Promise<Reader>;
}

const isJson = (text: string, fileName: string): boolean =>
  (/\.(json|jsonl|ndjson)$/i.test(fileName) ? /^([[{]|\/\/|```)/ : /^(\{\s*["}]|\[\s*(\{|\]\s*$))/).test(text);

const LIBSVM =
  /^(#.*\s+)*([-+]?[\d.e+-]+[ \t]*\r?\n)*[-+]?[\d.e+-]+([ \t]+qid:\d+)?([ \t]+\d+:[-+]?[\d.]+(e[-+]?\d+)?)+[ \t]*(#|\r|\n|$|[ \t][\d:+-]*$)/i;

export const FORMATS: readonly Format[] = [
  {
    name: 'parquet',
    signature: /^50415231(15|00|[89a-f])/,
    load: async () => (await import('./parquet/index.js')).openParquet,
  },
  {
    name: 'arrow',
    signature: /^(4152524f57310000|ffffffff)/,
    load: async () => (await import('./arrow/index.js')).openArrow,
  },
  { name: 'xlsx', signature: /^504b0304/, load: async () => (await import('./xlsx/source.js')).openSheet },
  { name: 'json', looksLike: isJson, load: async () => (await import('./json/index.js')).openJson },
  {
    name: 'libsvm',
    looksLike: (text) => LIBSVM.test(text),
    load: async () => (await import('./libsvm.js')).openLibsvm,
  },
  { name: 'delimited', looksLike: () => true, load: async () => (await import('./delimited/index.js')).openDelimited },
];

import { isObject, type JsonObject } from '../../../base/objects';
import { STRING } from './syntax';

const STRING_OR_ODDITY = new RegExp(String.raw`${STRING}|NaN|-?Infinity|-?\d[\d.eE+-]*`, 'g');

/** JSON, plus Python's `NaN` and `Infinity`. A whole number too long for a double keeps its digits, as text. */
export function parseJson(text: string): unknown {
  if (!/NaN|Infinity|[^.\d]\d{16}/.test(text)) return JSON.parse(text);
  return JSON.parse(
    text.replace(STRING_OR_ODDITY, (token) => {
      if (token === 'NaN') return 'null';
      const isLong = /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token));
      return isLong || token.endsWith('Infinity') ? `"${token}"` : token;
    }),
  );
}

/** Nothing if the text is not one valid object. */
export function parseObject(text: string): JsonObject | undefined {
  try {
    const value = parseJson(text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** The object around a list of rows, from its text up to and with that list's bracket. The list is left empty. */
export function parseWrapper(opening: string): JsonObject | undefined {
  return parseObject(`${opening}]}`);
}

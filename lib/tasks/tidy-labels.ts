// Which texts of a label are classes: missing-value words are none, and the spellings of one class are one.
import { counted, quoted } from '../base/text';
import { flagOf, foldCase, mayBeCategory } from '../data/schema/cells/categories';
import { isNullWord } from '../data/schema/cells/spelling';
import type { TextColumn } from '../mllib/core';

/** `None` in this share of the rows is a class, as in None, Mild and Severe. */
const CLASS_SHARE = 0.1;
/** With this many letters in both cases, the classes are an alphabet. */
const ALPHABET = 10;

export interface TidyLabels {
  column: TextColumn;
  notes: string[];
}

/** `positive` is the recipe's `positiveLabel`, which is a class whatever it looks like. */
export function tidyLabels(name: string, column: TextColumn, positive?: string): TidyLabels {
  const rows = new Map<string, number>();
  const counts = new Int32Array(column.dictionary.length);
  for (const code of column.codes) if (code >= 0) counts[code]++;
  column.dictionary.forEach((text, code) => counts[code] > 0 && rows.set(text, counts[code]));
  const rowsOf = (texts: string[]): number => texts.reduce((sum, text) => sum + (rows.get(text) ?? 0), 0);
  const texts = [...rows.keys()].sort((left, right) => rowsOf([right]) - rowsOf([left]) || (left < right ? -1 : 1));

  const words = texts.filter(isNullWord);
  const others = texts.filter((text) => !isNullWord(text));
  const isFlag = others.every((text) => flagOf(text) !== undefined) && new Set(others.map(flagOf)).size === 2;
  const hasOneClass = new Set(others.map(foldCase)).size === 1;
  const isClass = (word: string): boolean => {
    if (word === positive) return true;
    if (isFlag) return false;
    // North America or Namibia, among codes.
    if (word === 'NA')
      return others.every((text) => /^[A-Z]{2,5}$/.test(text)) && others.some((text) => text.length === 2);
    const variants = words.filter((other) => foldCase(other) === foldCase(word));
    const isCommon = rowsOf(variants) >= CLASS_SHARE * rowsOf(texts);
    return mayBeCategory(word) && (isCommon || hasOneClass || (word === '-' && others.includes('+')));
  };
  const missing = words.filter((word) => !isClass(word));
  const kept = words.filter(isClass);
  const spellings = groupSpellings(
    texts.filter((text) => !missing.includes(text)),
    isFlag,
  );
  const classOf = new Map(spellings.flatMap((group) => group.map((text) => [text, group[0]] as const)));
  const respelt = [...classOf].filter(([text, commonest]) => text !== commonest);

  const listed = (items: string[]): string => items.slice(0, 5).join(', ') + (items.length > 5 ? ' and others' : '');
  const keepAll = `To keep every spelling as a class, give "${name}" the type text in read.types.`;
  const notes = [
    missing.length > 0 &&
      `"${name}" has ${counted(rowsOf(missing), 'label')} taken as missing, and not as a class: ${listed(missing.map(quoted))}. ${keepAll}`,
    kept.length > 0 &&
      `${listed(kept.map(quoted))} is taken as a class of "${name}". If it stands for a missing value, list it in read.nullValues.`,
    respelt.length > 0 &&
      `"${name}" has ${counted(rowsOf(respelt.map(([text]) => text)), 'label')} taken as another spelling of a class: ${listed(respelt.map(([text, commonest]) => `${quoted(text)} as ${quoted(commonest)}`))}. ${keepAll}`,
  ].filter((note) => note !== false);

  const codeOf = new Map(spellings.flatMap((group, code) => group.map((text) => [text, code] as const)));
  const recoded = column.dictionary.map((text) => codeOf.get(text) ?? -1);
  const codes = column.codes.map((code) => (code < 0 ? -1 : recoded[code]));
  return { column: { kind: 'text', codes, dictionary: spellings.map(([commonest]) => commonest) }, notes };
}

/** The spellings of each class, in the order given. */
function groupSpellings(texts: string[], isFlag: boolean): string[][] {
  const groups = new Map<string | number, string[]>();
  for (const text of texts) {
    const key = (isFlag ? flagOf(text) : undefined) ?? foldCase(text);
    groups.set(key, [...(groups.get(key) ?? []), text]);
  }
  const merged = [...groups.values()];
  const letters = merged.filter((group) => group.length > 1 && group[0].length === 1);
  // Case is all that tells the genotypes AA, Aa and aa apart.
  const isOnlyCase = merged.length === 1 && texts.every((text) => text.length <= 2);
  return isOnlyCase || letters.length >= ALPHABET ? texts.map((text) => [text]) : merged;
}

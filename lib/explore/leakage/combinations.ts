// Columns that leak the target only together, such as a total beside all its other parts.
import { countDistinct, type Series } from './dependence';
import { findFormula, shareHolding, type Formula } from './formula';

export type Reasons = Map<string, string>;

const FITTED_ROWS = 1500;
const FITTED_ROWS_OF_A_CLASS = 400;
/** Looking inside the classes fits every column on the others in each. */
const MOST_CLASSES = 5;
const MOST_COLUMNS = 60;

const logarithm = (series: Series): Series => ({
  ...series,
  values: series.values.map((value) => (value > 0 ? Math.log(value) : NaN)),
});

function listed(names: string[]): string {
  const shown = names.length > 6 ? [...names.slice(0, 5), `${names.length - 5} more`] : names;
  return new Intl.ListFormat('en-GB').format(shown);
}

const wordsOf = (name: string): string[] =>
  name.match(/\p{Lu}?\p{Ll}{3,}|\p{Lu}{3,}/gu)?.map((word) => word.toLowerCase()) ?? [];

/**
 * Which terms of a formula to leave out. One that stands alone on its side of the equation is the total, and the parts
 * beside it are innocent. Where the result is itself a plain sum, each part tells some of it. Otherwise it is the term
 * that looks most computed: named after the result, as a price per metre is, or else with the most values.
 */
function culprits(result: Series, { terms }: Formula, isProduct: boolean): Series[] {
  const added = terms.filter(({ weight }) => weight > 0);
  const isPlainSum = !isProduct && terms.every(({ weight }) => Math.abs(weight - Math.sign(terms[0].weight)) < 0.02);
  if (isPlainSum) return terms;
  const isNamedAfter = ({ name }: Series): number =>
    Number(wordsOf(name).some((word) => wordsOf(result.name).includes(word)));
  return (added.length > 0 ? added : terms)
    .toSorted((a, b) => isNamedAfter(b) - isNamedAfter(a) || countDistinct(b) - countDistinct(a))
    .slice(0, 1);
}

/** The columns from which `secret`, the target or a column that gives it away, can be worked out. */
export function rebuilding(secret: Series, columns: Series[], target: string): Reasons {
  const reasons: Reasons = new Map();
  const rows = [...secret.values.keys()].slice(0, FITTED_ROWS);
  // A product or a ratio is a sum of logarithms.
  for (const transform of [(series: Series) => series, logarithm]) {
    for (;;) {
      const rest = columns.filter(({ name }) => !reasons.has(name));
      const formula = findFormula(transform(secret), rest.map(transform), rows);
      if (!formula?.terms.length) break;
      const consequence = secret.name === target ? '' : `, which gives ${target} away`;
      for (const { name } of culprits(secret, formula, transform === logarithm)) {
        const partners = formula.terms.map((term) => term.name).filter((other) => other !== name);
        const company = partners.length ? `with ${listed(partners)} it ` : 'it ';
        reasons.set(name, `${company}gives ${secret.name} exactly${consequence}`);
      }
    }
  }
  return reasons;
}

/** The member that stands alone on its side of the equation; or of two, the one that holds more where they differ. */
function totalOf(result: Series, { terms }: Formula, differing: number[]): Series {
  // A member counts about once; a slight weight only mops up rounding.
  const members = terms.filter(({ weight }) => Math.abs(weight) > 0.5);
  const added = members.filter(({ weight }) => weight > 0);
  if (added.length !== 1) return result;
  const isLarger = (row: number): boolean => added[0].values[row] > result.values[row];
  return members.length > 1 || differing.filter(isLarger).length > differing.length / 2 ? added[0] : result;
}

/** A sum that holds in one class and in no other: the missing part of it is the target in disguise. */
export function separating(target: Series, columns: Series[]): Reasons {
  if (countDistinct(target) > MOST_CLASSES || columns.length > MOST_COLUMNS) return new Map();
  const everyRow = [...target.values.keys()];
  for (const label of new Set(target.values)) {
    const inside = everyRow.filter((row) => target.values[row] === label);
    const outside = everyRow.filter((row) => target.values[row] !== label);
    for (const column of columns) {
      const others = columns.filter((other) => other !== column);
      const formula = findFormula(column, others, inside.slice(0, FITTED_ROWS_OF_A_CLASS), 0.02);
      if (!formula || !(shareHolding(formula.holds, inside) >= 0.95 && shareHolding(formula.holds, outside) <= 0.05))
        continue;
      const members = [column.name, ...formula.terms.map(({ name }) => name)];
      const total = totalOf(column, formula, outside).name;
      const parts = listed(members.filter((name) => name !== total));
      const reason = `whether it adds up with ${parts} gives ${target.name} away`;
      const rest = columns.filter(({ name }) => name !== total);
      return new Map([[total, reason], ...separating(target, rest)]);
    }
  }
  return new Map();
}

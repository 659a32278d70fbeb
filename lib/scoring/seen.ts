// What a version saw of each column in training, and the values that lie far from it.
import { timestampText } from '../data/schema/cells/cells';
import type { GuessCounter } from '../data/schema/cells/guesses';
import type { ColumnSpec, Seen, TableSpec } from '../data/types';
import type { Frame } from '../mllib/core';
import { taskOf } from '../tasks';
import type { Distribution, ScoringSpec, TargetSpec, Trained } from './types';

/**
 * The version's table, with `seen` completed from its classes and its drift baseline, which is all that older versions
 * recorded. An imported model has no baseline and gets none, so it is read to the letter.
 */
export function tableWithSeen({ spec: { table, targets }, baseline }: Trained): TableSpec {
  if (!baseline) return table;
  const features = new Map(Object.entries(baseline.features));
  const complete = <Spec extends ColumnSpec>(column: Spec): Spec => {
    const isReplaced = table.derive.some(
      (derived) => derived.name === column.name && derived !== (column as ColumnSpec),
    );
    const target = targets.find(({ name }) => name === column.name);
    if (isReplaced) return { ...column, seen: column.seen ?? {} };
    return {
      ...column,
      seen: { ...seenIn(features.get(column.name), column), ...column.seen, ...classesOf(target, column) },
    };
  };
  return { ...table, columns: table.columns.map(complete), derive: table.derive.map(complete) };
}

function seenIn(distribution: Distribution | undefined, { type }: ColumnSpec): Seen {
  if (distribution?.kind === 'numbers' && distribution.edges.length > 0)
    return { deciles: [distribution.edges[0], distribution.edges[distribution.edges.length - 1]] };
  if (distribution?.kind !== 'categories') return {};
  const { categories, counts } = distribution;
  if (type !== 'text') return rangeOf(categories.map(Number));
  return { categories: counts[counts.length - 1] > 0 ? [...categories, ''] : categories };
}

function classesOf(target: TargetSpec | undefined, { type }: ColumnSpec): Seen {
  const values = target?.classes?.map(({ value }) => value);
  if (!values) return {};
  // An empty label stays missing, even where `None` is a class.
  return type === 'text' ? { categories: [...values.map(String), ''] } : rangeOf(values.map(Number));
}

function rangeOf(values: number[]): Seen {
  const sorted = Float64Array.from(values).sort();
  return sorted.length > 0 ? { range: [sorted[0], sorted[sorted.length - 1]] } : {};
}

/** How many widths of the range, or of the stretch between the outer deciles, a value may lie beyond it. */
const WIDTHS = { range: 3, deciles: 100 };
/** Dates are expected to move on. This still catches 1900-01-01 and 9999-12-31. */
const LEAST_DATE_MARGIN = 40 * 365 * 86_400_000;

/** Counts the scored rows' features that lie far outside the range of training. */
export function countFarValues(
  { table, targets }: ScoringSpec,
  frame: Frame,
  scored: Uint8Array,
  guesses: GuessCounter,
): void {
  const specs = new Map([...table.columns, ...table.derive].map((column) => [column.name, column]));
  // A task's own columns hold ids or words, which have no range.
  const features = targets.flatMap((target) => (taskOf(target).columns ? [] : target.inputs));
  for (const name of new Set(features)) {
    const { type, seen } = specs.get(name) as ColumnSpec;
    const [least, most] = seen?.range ?? seen?.deciles ?? [0, 0];
    // Deciles that coincide say nothing of the tails.
    if (most - least <= 1e-8 * Math.abs(most) + Number.MIN_VALUE && !seen?.range) continue;
    const isDate = type === 'date' || type === 'timestamp';
    const width = most - least || Math.max(1, Math.abs(most));
    const margin = Math.max(width * WIDTHS[seen?.range ? 'range' : 'deciles'], isDate ? LEAST_DATE_MARGIN : 0);
    const show = isDate ? timestampText : (value: number): string => String(Number(value.toPrecision(7)));
    const { values } = frame.numbers(name);
    const [low, high] = [least - margin, most + margin];
    for (let row = 0; row < values.length; row++) {
      const value = values[row];
      if (!(value < low || value > high) || !scored[row]) continue;
      const bound = value < low ? `from ${show(least)}` : `up to ${show(most)}`;
      guesses.of(name)(
        'farOutside',
        () => `${show(value)} (${seen?.range ? 'training' : 'most of training'}: ${bound})`,
      );
    }
  }
}

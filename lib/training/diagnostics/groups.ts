// The target's metric in the largest groups of each category. A group is marked where it falls short by half as much
// again as the other rows do, and where random sets of as many rows do not come near it.
import {
  evenSample,
  Random,
  rowsWhere,
  takeColumn,
  takeNumbers,
  takeVectors,
  type Column,
  type DenseVectors,
} from '../../mllib/core';
import { isLargerBetter } from '../../mllib/evaluation/metric-names';
import type { Outcomes } from '../../mllib/evaluation/tally';
import { numberMoments } from '../../mllib/stat/moments';
import { taskOf } from '../../tasks';
import type { Diagnostics } from '../../tasks/task';
import type { PreparedRun } from '../fit/fitting';
import type { TargetPlan } from '../types';
import { holdsPictures } from '../../mllib/feature/thumbnail';

const MOST_ROWS = 30_000;
const MOST_COLUMNS_MEASURED = 40;
const MOST_COLUMNS_SHOWN = 12;
const MOST_GROUPS = 8;
const FEWEST_ROWS = 20;
const MUCH_WORSE = 1.5;
const DRAWS = 30;
/** Hundreds of groups may be looked at, and a metric's tail is longer than a normal one. */
const STANDARD_ERRORS = 3.5;

/** `outcomes` are those of `testRows`. */
export function describeGroups(
  { recipe, plan, frame }: PreparedRun,
  target: TargetPlan,
  testRows: Int32Array,
  outcomes: Outcomes,
): Diagnostics['groups'] {
  const { label, weight, prediction, probability, score } = outcomes;
  const kept = evenSample(
    rowsWhere(testRows.length, (row) => Number.isFinite(prediction[row])),
    MOST_ROWS,
  );
  const metricOn = (rows: Int32Array): number =>
    taskOf(target).metric(target, {
      label: takeNumbers(label, rows),
      weight: weight && takeNumbers(weight, rows),
      prediction: takeNumbers(prediction, rows),
      probability: probability && (takeVectors(probability, rows) as DenseVectors),
      score: score && takeNumbers(score, rows),
    });
  // From a perfect score, which is 1 or 0.
  const shortfall = (value: number): number => (isLargerBetter(target.metric) ? 1 - value : value);
  const isMuchWorse = (value: number, rows: Int32Array): boolean => {
    const inGroup = new Set(rows);
    const others = shortfall(metricOn(kept.filter((row) => !inGroup.has(row))));
    if (!(others >= 0 && shortfall(value) > MUCH_WORSE * others)) return false;
    const random = new Random(recipe.seed);
    const draws = Float64Array.from({ length: DRAWS }, () =>
      shortfall(metricOn(rows.map(() => kept[random.below(kept.length)]))),
    );
    const deviation = Math.sqrt(numberMoments(draws.filter(Number.isFinite)).populationVariance[0]);
    return shortfall(value) - others > STANDARD_ERRORS * deviation;
  };

  const overall = metricOn(kept);
  const isCategory = (name: string): boolean => {
    const column = frame.column(name);
    if (column.kind === 'text') return !recipe.text.includes(name) && !holdsPictures(column);
    return column.kind === 'number' && (column.origin === 'boolean' || recipe.categorical.includes(name));
  };
  const columns = plan.features
    .filter(isCategory)
    .slice(0, MOST_COLUMNS_MEASURED)
    .map((name) => ({
      name,
      groups: largestGroups(takeColumn(frame.column(name), testRows), kept).map(([group, rows]) => {
        const value = metricOn(rows);
        const isDefined = Number.isFinite(value);
        const isWorse = isDefined && shortfall(value) > shortfall(overall) && isMuchWorse(value, rows);
        return { group, rows: rows.length, value: isDefined ? value : null, isWorse };
      }),
    }))
    .filter(({ groups }) => groups.length > 1);
  if (columns.length === 0 || !Number.isFinite(overall)) return undefined;
  const marked = ({ groups }: (typeof columns)[number]): number => Number(groups.some(({ isWorse }) => isWorse));
  columns.sort((left, right) => marked(right) - marked(left));
  return { metric: target.metric, overall, columns: columns.slice(0, MOST_COLUMNS_SHOWN) };
}

/** Null stands for the empty cells. */
function largestGroups(column: Column, rows: Int32Array): [group: string | null, rows: Int32Array][] {
  const groupOf = (row: number): string | null => {
    if (column.kind === 'text') return column.dictionary[column.codes[row]] ?? null;
    if (column.kind !== 'number' || Number.isNaN(column.values[row])) return null;
    return String(column.origin === 'boolean' ? column.values[row] === 1 : column.values[row]);
  };
  const groups = new Map<string | null, number[]>();
  for (const row of rows) {
    const group = groupOf(row);
    if (!groups.get(group)?.push(row)) groups.set(group, [row]);
  }
  return [...groups]
    .filter(([, members]) => members.length >= FEWEST_ROWS)
    .sort((left, right) => right[1].length - left[1].length)
    .slice(0, MOST_GROUPS)
    .map(([group, members]) => [group, Int32Array.from(members)]);
}

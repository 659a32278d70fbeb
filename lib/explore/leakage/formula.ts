// Finds a weighted sum of columns that equals another in nearly every row, even where some rows do not add up.
import { solve, Matrix } from 'ml-matrix';
import type { Series } from './dependence';

export interface Formula {
  terms: (Series & { weight: number })[];
  /** For each row of the series: whether it adds up, or undefined where a cell is missing. */
  holds: (boolean | undefined)[];
}

const MOST_TERMS = 24;
const ROWS_PER_TERM = 6;
const FEWEST_ROWS = 30;
/** Room for rounded cells, as a share of the result's typical distance from its median. */
const TOLERANCE = 0.01;
const LEAST_SHARE_HOLDING = 0.9;
const REWEIGHTINGS = 25;

interface Standardised {
  series: Series;
  /** Of the fitted rows: mean 0, variance 1. A missing value counts as 0 before that, as a blank does in a bill. */
  values: Float64Array;
  mean: number;
  scale: number;
}

function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let row = 0; row < a.length; row++) total += a[row] * b[row];
  return total;
}

function subtract(from: Float64Array, weight: number, values: Float64Array): void {
  for (let row = 0; row < from.length; row++) from[row] -= weight * values[row];
}

function standardise(series: Series, rows: number[]): Standardised {
  const raw = new Float64Array(rows.length).map((_, at) => series.values[rows[at]] || 0);
  const mean = raw.reduce((total, value) => total + value) / rows.length;
  const centred = raw.map((value) => value - mean);
  const scale = Math.sqrt(dot(centred, centred) / rows.length);
  return { series, values: centred.map((value) => value / scale), mean, scale };
}

const varies = ({ mean, scale }: Standardised): boolean => Number.isFinite(scale) && scale > 1e-12 * Math.abs(mean);

/** Forward selection by Gram-Schmidt, which also keeps out a column that the chosen ones already make up. */
function selectTerms(
  result: Standardised,
  candidates: Standardised[],
): { terms: Standardised[]; residual: Float64Array } {
  const residual = result.values.slice();
  const rowCount = residual.length;
  let rest = candidates.map((term) => ({ term, part: term.values.slice() }));
  const terms: Standardised[] = [];
  while (terms.length < Math.min(MOST_TERMS, rowCount / ROWS_PER_TERM) && dot(residual, residual) > 1e-12 * rowCount) {
    rest = rest.filter(({ part }) => dot(part, part) > 1e-10 * rowCount);
    if (rest.length === 0) break;
    const gains = rest.map(({ part }) => dot(part, residual) ** 2 / dot(part, part));
    const [{ term, part }] = rest.splice(gains.indexOf(Math.max(...gains)), 1);
    const size = dot(part, part);
    for (const other of [residual, ...rest.map((entry) => entry.part)]) subtract(other, dot(part, other) / size, part);
    terms.push(term);
  }
  return { terms, residual };
}

/** The share of the variance that least squares leaves, once the rows that it fits worst are set aside. */
function unexplainedInMost(of: Series, terms: Standardised[], rows: number[], residual: Float64Array): number {
  const limit = residual.map(Math.abs).sort()[Math.floor(LEAST_SHARE_HOLDING * rows.length)];
  const most = rows.filter((_, at) => Math.abs(residual[at]) <= limit);
  const candidates = terms.map(({ series }) => standardise(series, most)).filter(varies);
  const left = selectTerms(standardise(of, most), candidates).residual;
  return dot(left, left) / most.length;
}

/** Least absolute deviations by reweighting: it passes exactly through the rows that add up. The intercept is last. */
function fitRobustly(result: Standardised, terms: Standardised[]): number[] {
  const columns = [...terms.map(({ values }) => values), result.values.map(() => 1)];
  let rowWeights = columns[terms.length];
  let weights: number[] = [];
  for (let round = 0; round < REWEIGHTINGS; round++) {
    const weighted = columns.map((column) => column.map((value, row) => value * rowWeights[row]));
    const gram = new Matrix(weighted.map((left) => columns.map((right) => dot(left, right))));
    const moments = Matrix.columnVector(weighted.map((left) => dot(left, result.values)));
    const previous = weights;
    weights = solve(gram, moments, true).to1DArray();
    if (weights.every((weight, term) => Math.abs(weight - previous[term]) < 1e-5)) break;
    const residual = result.values.slice();
    columns.forEach((column, term) => subtract(residual, weights[term], column));
    rowWeights = residual.map((error) => 1 / Math.max(Math.abs(error), 1e-4));
  }
  return weights;
}

/** Missing cells excuse up to half of the rows: past that, the few that add up may do so by chance. */
export function shareHolding(holds: Formula['holds'], rows: number[]): number {
  const judged = Math.max(rows.filter((row) => holds[row] !== undefined).length, rows.length / 2);
  return judged < FEWEST_ROWS / 3 ? NaN : rows.filter((row) => holds[row]).length / judged;
}

/**
 * Fits on the rows `among`.
 * The robust fit is the slow part, so it is skipped where least squares leaves over `mostUnexplained` of the variance.
 */
export function findFormula(of: Series, from: Series[], among: number[], mostUnexplained = 1): Formula | undefined {
  const rows = among.filter((row) => !Number.isNaN(of.values[row]));
  if (rows.length < FEWEST_ROWS) return undefined;
  const result = standardise(of, rows);
  if (!varies(result)) return undefined;
  const selected = selectTerms(result, from.map((series) => standardise(series, rows)).filter(varies));
  if (mostUnexplained < 1 && unexplainedInMost(of, selected.terms, rows, selected.residual) > mostUnexplained)
    return undefined;

  const median = Float64Array.from(rows, (row) => of.values[row]).sort()[rows.length >> 1];
  const distance = (row: number): number => Math.abs(of.values[row] - median);
  const tolerance = (TOLERANCE * rows.reduce((total, row) => total + distance(row), 0)) / rows.length;

  let kept = selected.terms;
  let fitted: number[] = [];
  for (let count = Infinity; kept.length < count;) {
    count = kept.length;
    fitted = fitRobustly(result, kept);
    kept = kept.filter((_, term) => Math.abs(fitted[term]) * result.scale > tolerance / 2);
  }
  const weights = kept.map(({ scale }, term) => (fitted[term] * result.scale) / scale);
  const holds = Array.from(of.values, (value, row) => {
    const cells = kept.map(({ series }) => series.values[row]);
    const start = result.mean + fitted[kept.length] * result.scale;
    const sum = cells.reduce((total, cell, term) => total + weights[term] * ((cell || 0) - kept[term].mean), start);
    return Math.abs(sum - value) <= tolerance || ([value, ...cells].some(Number.isNaN) ? undefined : false);
  });
  // A column that is mostly one value equals a constant in most rows, so the other rows must add up as well.
  const unusual = rows.filter((row) => distance(row) > tolerance);
  if (![rows, unusual].every((some) => shareHolding(holds, some) >= LEAST_SHARE_HOLDING)) return undefined;
  return { terms: kept.map(({ series }, term) => ({ ...series, weight: weights[term] })), holds };
}

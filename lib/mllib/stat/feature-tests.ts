// Tests of each slot of a vector against a label.
import { InputError } from '../../base/errors';
import type { Vectors } from '../core';
import { addRow, forEachInRow } from '../linalg/rows';
import { chiSquareTail, fisherTail } from './distributions';
import { columnMoments, numberMoments } from './moments';

/** One entry for each slot. */
export interface FeatureTests {
  readonly pValues: number[];
  readonly degreesOfFreedom: number[];
  readonly statistics: number[];
}

const MOST_CATEGORIES = 10_000;

function indexClasses(labels: Float64Array): { classes: Int32Array; sizes: number[] } {
  const codes = new Map<number, number>();
  const sizes: number[] = [];
  const classes = Int32Array.from(labels, (label) => {
    const code = codes.get(label) ?? sizes.push(0) - 1;
    codes.set(label, code);
    sizes[code]++;
    return code;
  });
  if (sizes.length > MOST_CATEGORIES) throw tooManyCategories('The label');
  return { classes, sizes };
}

const tooManyCategories = (what: string): InputError =>
  new InputError(`${what} has more than ${MOST_CATEGORIES} distinct values, but this test is for categories.`);

/** Pearson's test of independence, with each distinct value as a category. */
export function chiSquareTests(vectors: Vectors, labels: Float64Array): FeatureTests {
  const { classes, sizes } = indexClasses(labels);
  const tables = new Array<Map<number, number[]> | undefined>(vectors.size).fill(undefined);
  for (let row = 0; row < vectors.rowCount; row++) {
    forEachInRow(vectors, row, (slot, value) => {
      if (value === 0) return;
      const table = (tables[slot] ??= new Map<number, number[]>());
      const counts = table.get(value) ?? sizes.map(() => 0);
      counts[classes[row]]++;
      if (table.set(value, counts).size > MOST_CATEGORIES) throw tooManyCategories(`Feature ${slot}`);
    });
  }
  const tests: FeatureTests = { pValues: [], degreesOfFreedom: [], statistics: [] };
  for (const table of tables) {
    const lines = [...(table?.values() ?? [])];
    const zeros = sizes.map((size, code) => lines.reduce((left, counts) => left - counts[code], size));
    if (zeros.some((count) => count > 0)) lines.push(zeros);
    let statistic = 0;
    for (const counts of lines) {
      const share = counts.reduce((total, count) => total + count) / labels.length;
      counts.forEach((count, code) => (statistic += (count - share * sizes[code]) ** 2 / (share * sizes[code])));
    }
    const freedom = (lines.length - 1) * (sizes.length - 1);
    tests.statistics.push(statistic);
    tests.degreesOfFreedom.push(freedom);
    tests.pValues.push(chiSquareTail(statistic, freedom));
  }
  return tests;
}

/** The p-values of a one-way analysis of variance; NaN for a constant slot. */
export function anovaPValues(vectors: Vectors, labels: Float64Array): number[] {
  const { classes, sizes } = indexClasses(labels);
  const { mean, populationVariance } = columnMoments(vectors);
  const sums = sizes.map(() => new Float64Array(vectors.size));
  classes.forEach((code, row) => addRow(vectors, row, 1, sums[code]));
  return Array.from(mean, (centre, slot) => {
    const between = sizes.reduce((total, size, code) => total + size * (sums[code][slot] / size - centre) ** 2, 0);
    const total = labels.length * populationVariance[slot];
    return total > 0 ? explainedPValue(between / total, sizes.length - 1, labels.length - sizes.length) : NaN;
  });
}

/** The p-values of the F-test of a regression on one slot at a time; NaN for a constant slot. */
export function regressionPValues(vectors: Vectors, labels: Float64Array): number[] {
  const label = numberMoments(labels);
  const { populationVariance } = columnMoments(vectors);
  const covariance = new Float64Array(vectors.size);
  labels.forEach((value, row) => addRow(vectors, row, (value - label.mean[0]) / labels.length, covariance));
  return Array.from(covariance, (value, slot) => {
    const spread = populationVariance[slot] * label.populationVariance[0];
    return spread > 0 ? explainedPValue((value * value) / spread, 1, labels.length - 2) : NaN;
  });
}

function explainedPValue(share: number, between: number, within: number): number {
  return fisherTail(share / between / (Math.max(0, 1 - share) / within), between, within);
}

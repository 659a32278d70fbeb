// Runs the cases that real Spark recorded in test/fixtures/spark.
import { Float64, Table, Utf8, vectorFromArray } from 'apache-arrow';
import { readFileSync } from 'node:fs';
import { loadModel, Pipeline, saveModel, type PipelineModel, type PipelineStage } from '../../lib/mllib';
import { catalog } from '../../lib/mllib/catalog';
import { fromArrow, textAt, vectorAt } from '../../lib/mllib/core';
import { fixture } from './shared';

const TEXT_COLUMNS = ['colour', 'size', 'note', 'kind'];

/** `train.csv` or `test.csv`. An empty cell is null, as Spark read it. */
export function sparkTable(name: 'train' | 'test'): Table {
  const lines = readFileSync(fixture('spark', `${name}.csv`), 'utf8').split(/\r?\n/);
  const [header, ...rows] = lines.filter(Boolean).map((line) => line.split(','));
  const columns = header.map((column, index) => {
    const cells = rows.map((row) => row[index] || null);
    if (TEXT_COLUMNS.includes(column)) return [column, vectorFromArray(cells, new Utf8())];
    const numbers = cells.map((cell) => (cell === null ? null : Number(cell)));
    return [column, vectorFromArray(numbers, new Float64())];
  });
  return new Table(Object.fromEntries(columns));
}

/** A recording such as `tuning` or `cases/pca`, with its non-finite numbers restored. */
export function sparkJson(name: string): any {
  return JSON.parse(readFileSync(fixture('spark', `${name}.json`), 'utf8'), (_key, value) =>
    ['NaN', 'Infinity', '-Infinity'].includes(value) ? Number(value) : value,
  );
}

export function sparkStages(stages: { class: string; params: object }[]): PipelineStage[] {
  return stages.map((stage) => {
    const StageClass = catalog.get(stage.class);
    if (!StageClass) throw new Error(`The catalog has no ${stage.class}.`);
    return new StageClass(stage.params) as PipelineStage;
  });
}

/** A column's cells as plain values: numbers, text, lists of words, and vectors with their zeros. */
export function cellsOf(table: Table, name: string): any[] {
  const column = fromArrow(table).column(name);
  return Array.from({ length: table.numRows }, (_, row) => {
    if (column.kind === 'number') return column.values[row];
    if (column.kind === 'text') return textAt(column, row);
    if (column.kind === 'vector') return [...vectorAt(column.vectors, row)];
    const codes = column.codes.subarray(column.offsets[row], column.offsets[row + 1]);
    return Array.from(codes, (code) => column.dictionary[code]);
  });
}

/** Compares nested lists and records. Two numbers may differ by `tolerance` × max(`floor`, the expected size). */
export function expectClose(actual: any, expected: any, tolerance: number, { path = 'value', floor = 1 } = {}) {
  const differences = (found: any, wanted: any, at: string): string[] => {
    if (typeof wanted === 'number' && typeof found === 'number' && Number.isFinite(wanted)) {
      if (Math.abs(found - wanted) <= tolerance * Math.max(floor, Math.abs(wanted))) return [];
    } else if (typeof wanted === 'object' && wanted && typeof found === 'object' && found) {
      const [keys, count] = [Object.keys(wanted), Object.keys(found).length];
      if (count !== keys.length) return [`${at} has ${count} entries, not ${keys.length}`];
      return keys.flatMap((key) => differences(found[key], wanted[key], `${at}[${key}]`));
    }
    return Object.is(found, wanted) ? [] : [`${at} is ${found}, not ${wanted}`];
  };
  expect(differences(actual, expected, path).slice(0, 10)).toEqual([]);
}

export interface CaseOptions {
  /** For the output columns: absolute up to 1, relative beyond. */
  tolerance: number;
  /** For the fitted values: relative, down to values of 1e-6. Without it they are compared like the outputs. */
  fittedTolerance?: number;
  /** How to read a `fitted` key from the last stage, where it is not simply the property of that name. */
  fitted?: Record<string, (model: any, expected: any) => unknown>;
  /** Brings an output column to Spark's form before comparing, such as the signs of principal components. */
  outputs?: Record<string, (cells: any[], expected: any[]) => unknown>;
}

/** Fits a case on `train.csv` and compares all that Spark recorded, before and after saving and loading. */
export function checkSparkCase(name: string, options: CaseOptions): PipelineModel {
  const { stages, fitted, ...outputs } = sparkJson(`cases/${name}`);
  const { tolerance, fittedTolerance } = options;
  const model = new Pipeline({ stages: sparkStages(stages) }).fit(sparkTable('train'));

  for (const candidate of [model, loadModel<PipelineModel>(saveModel(model))]) {
    const last: any = candidate.stages.at(-1);
    for (const [path, expected] of Object.entries(fitted)) {
      const actual = options.fitted?.[path] ? options.fitted[path](last, expected) : last[path];
      expectClose(actual, expected, fittedTolerance ?? tolerance, { path, floor: fittedTolerance ? 1e-6 : 1 });
    }
    const scored = candidate.transform(sparkTable('test'));
    for (const [path, expected] of Object.entries<any>(outputs)) {
      const cells = cellsOf(scored, path);
      expectClose(options.outputs?.[path]?.(cells, expected) ?? cells, expected, tolerance, { path });
    }
  }
  return model;
}

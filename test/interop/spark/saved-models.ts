// Writes models in Spark's layouts, and reads those that Spark wrote.
import { DuckDBInstance } from '@duckdb/node-api';
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { memoryFile } from '../../../lib/data/sources/local-files';
import { importSparkModel, type ImportedModel, type ImportOptions } from '../../../lib/interop/spark';
import { loadModel, saveModel, type PipelineModel } from '../../../lib/mllib';
import { Scorer } from '../../../lib/scoring/scorer';

/** Contents by path. */
export type Files = Record<string, Uint8Array>;

export const under = (folder: string, files: Files): Files =>
  Object.fromEntries(Object.entries(files).map(([name, bytes]) => [`${folder}/${name}`, bytes]));

export const without = (files: Files, pattern: RegExp): Files =>
  Object.fromEntries(Object.entries(files).filter(([name]) => !pattern.test(name)));

const sources = (files: Files) => Object.entries(files).map(([name, bytes]) => memoryFile(name, bytes));

export function readFolder(folder: string): Files {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  const files = names.filter((name) => statSync(path.join(folder, name)).isFile());
  return Object.fromEntries(
    files.map((name) => [name.replaceAll(path.sep, '/'), readFileSync(path.join(folder, name))]),
  );
}

export const importFiles = async (files: Files | Promise<Files>, options?: ImportOptions) =>
  importSparkModel(sources(under('models/saved', await files)), options);

/** Scores with the model as it is after the registry has stored it. */
export function scorerOf({ spec, model }: ImportedModel) {
  const stored = { target: spec.targets[0].name, name: 'spark', model: loadModel<PipelineModel>(saveModel(model)) };
  return new Scorer({ spec: JSON.parse(JSON.stringify(spec)), models: [stored] });
}

export const score = async (files: Files | Promise<Files>, rows: Record<string, unknown>[], options?: ImportOptions) =>
  (await scorerOf(await importFiles(files, options)).predict(rows)).predictions;

const INTEGER_FIELDS =
  /^(type|size|indices|num[A-Z]\w+|colPtrs|rowIndices|categorySizes|id|\w+(Id|ID|Idx|Child)|feature|feature(Index|Type)|selectedFeatures)$/;

function literal(value: unknown, field: string): string {
  if (value === null) return 'NULL';
  if (typeof value === 'number') return `'${value}'::${INTEGER_FIELDS.test(field) ? 'INTEGER' : 'DOUBLE'}`;
  if (typeof value === 'string') return `'${value.replaceAll("'", "''")}'`;
  if (Array.isArray(value)) return `[${value.map((item) => literal(item, field)).join()}]`;
  if (typeof value !== 'object') return String(value);
  if (value instanceof Map) return `MAP(${literal([...value.keys()], field)}, ${literal([...value.values()], field)})`;
  return `{${Object.entries(value)
    .map(([key, item]) => `"${key}": ${literal(item, key)}`)
    .join()}}`;
}

let database: Promise<DuckDBInstance> | undefined;

export async function parquet(rows: object[]): Promise<Uint8Array> {
  const connection = await (await (database ??= DuckDBInstance.create())).connect();
  const folder = mkdtempSync(path.join(tmpdir(), 'fanfold-spark-'));
  try {
    const file = path.join(folder, 'part.parquet');
    await connection.run(`COPY (SELECT r.* FROM (SELECT unnest(${literal(rows, '')}) AS r)) TO ${literal(file, '')}`);
    return readFileSync(file);
  } finally {
    connection.closeSync();
    rmSync(folder, { recursive: true });
  }
}

export const json = (value: unknown) => Buffer.from(`${JSON.stringify(value)}\n`);

/** `data` is the one row, or the rows of each part. */
export async function stage(
  name: string,
  paramMap: object,
  data?: object | object[][],
  metadata?: object,
): Promise<Files> {
  const files: Files = {
    'metadata/part-00000': json({ class: `org.apache.spark.${name}`, sparkVersion: '3.5.1', paramMap, ...metadata }),
    'metadata/_SUCCESS': Buffer.alloc(0),
  };
  const parts: object[][] = Array.isArray(data) ? data : data ? [[data]] : [];
  for (const [index, rows] of parts.entries()) files[`data/part-0000${index}.parquet`] = await parquet(rows);
  return files;
}

export async function pipeline(...stages: (Files | Promise<Files>)[]): Promise<Files> {
  const stageUids = stages.map((_, index) => `stage${index}`);
  const digits = String(stages.length).length;
  const folders = (await Promise.all(stages)).map((files, index) =>
    under(`stages/${String(index).padStart(digits, '0')}_stage${index}`, files),
  );
  return Object.assign(await stage('ml.PipelineModel', { stageUids }), ...folders);
}

export const dense = (...values: number[]) => ({ type: 1, size: null, indices: null, values });
export const sparse = (size: number, indices: number[], values: number[]) => ({ type: 0, size, indices, values });
export const matrix = (numRows: number, numCols: number, values: number[], isTransposed = true) => ({
  type: 1,
  numRows,
  numCols,
  colPtrs: null,
  rowIndices: null,
  values,
  isTransposed,
});

export const assembler = (...inputCols: string[]) =>
  stage('ml.feature.VectorAssembler', { inputCols, outputCol: 'features' });

export const indexer = (inputCol: string, outputCol: string, labels: string[], handleInvalid = 'error') =>
  stage('ml.feature.StringIndexerModel', { inputCol, outputCol, handleInvalid }, { labelsArray: [labels] });

/** Predicts `y` as the features times these coefficients, which lets a test see the features. */
export const linear = (...coefficients: number[]) =>
  stage(
    'ml.regression.LinearRegressionModel',
    { labelCol: 'y' },
    { intercept: 0, coefficients: dense(...coefficients), scale: 1 },
  );

/** Its margin is its one feature. */
export const logistic = (params: object = {}) =>
  stage(
    'ml.classification.LogisticRegressionModel',
    params,
    { interceptVector: dense(0), coefficientMatrix: matrix(1, 1, [1]) },
    { defaultParamMap: { labelCol: 'label', threshold: 0.5, predictionCol: 'prediction' } },
  );

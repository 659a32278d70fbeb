import { zipSync } from 'fflate';
import { readFileSync } from 'node:fs';
import { readBatches } from '../../../lib/data';
import { localFiles, memoryFile } from '../../../lib/data/sources/local-files';
import { checkImport } from '../../../lib/interop/spark';
import { describeShared, fixture, shared } from '../../support/shared';
import { expectClose } from '../../support/spark';
import { importFiles, readFolder, scorerOf, stage, under } from './saved-models';

const OF_BOTH_VERSIONS = `bayes-text cross-validator forest-classifier forest-regressor gbt-classifier gbt-regressor
  linear-formula logistic multinomial svc tree`.split(/\s+/);
const MODELS = [
  ...OF_BOTH_VERSIONS.flatMap((name) => [`${name}-spark3`, `${name}-spark4`]),
  ...['gaussianmixture', 'kmeans', 'mlflow'].map((name) => `${name}-spark4`),
  ...['forest-classifier', 'forest-regressor', 'gbt-classifier', 'gbt-regressor', 'linear', 'logistic'].map(
    (name) => `rdd-${name}`,
  ),
];
const LABELS = ['y', 'flag', 'grade', 'kind'];

const folderOf = (name: string) => readFolder(fixture('spark/models', name));
const linesOf = (file: string) => readFileSync(fixture('spark', file), 'utf8').trim().split(/\r?\n/);

function rowsOf(file: string) {
  const [header, ...rows] = linesOf(file).map((line) => line.split(','));
  return rows.map((cells) => Object.fromEntries(header.map((column, index) => [column, cells[index]])));
}

describe('models that Spark saved', () => {
  test.each(MODELS)('%s predicts as Spark did, without its label', async (name) => {
    const recorded = rowsOf(`models/${name}.csv`);
    const [, ...columns] = Object.keys(recorded[0]);
    const options = { features: ['x1', 'x4', 'x5', 'x6', 'b1'], label: columns[0].replace('_prediction', '') };
    const imported = await importFiles(folderOf(name), name.startsWith('rdd') ? options : {});

    const inputs = rowsOf('test.csv').map((row) =>
      Object.fromEntries(Object.entries(row).filter(([key]) => !LABELS.includes(key))),
    );
    const { predictions: scored } = await scorerOf(imported).predict(inputs);
    const typed = (cell: string) => (Number.isNaN(Number(cell)) ? cell : Number(cell));
    for (const column of columns) {
      expectClose(
        scored.map((row) => row[column]),
        recorded.map((row) => typed(row[column])),
        1e-9,
        { path: column },
      );
    }

    const results = linesOf(`models/${name}.csv`).map((line) => line.slice(line.indexOf(',')));
    const proof = memoryFile(
      'proof.csv',
      linesOf('test.csv')
        .map((line, row) => line + results[row])
        .join('\n'),
    );
    const { rows, largestDifference } = await checkImport(imported, [proof]);
    expect(rows).toBe(40);
    expect(largestDifference).toBeLessThan(1e-9);
  });

  test("a zip of MLflow's folder gives the same model", async () => {
    const folder = folderOf('mlflow-spark4');
    const zipped = await importFiles({ 'model.zip': zipSync(under('run/model', folder)) });
    const rows = rowsOf('test.csv');
    expect(await scorerOf(zipped).predict(rows)).toEqual(await scorerOf(await importFiles(folder)).predict(rows));
  });

  test('a stage that Fanfold cannot run is refused by name', async () => {
    await expect(importFiles(stage('ml.regression.CrystalBallModel', {}))).rejects.toThrow(
      'cannot run CrystalBallModel',
    );
  });

  test('losing or cutting any part of a model is refused as bad input', async () => {
    const folder = folderOf('forest-classifier-spark4');
    const parts = Object.keys(folder).filter((name) => /\/part-/.test(name));
    expect(parts).toHaveLength(9);
    for (const part of parts) {
      const { [part]: bytes, ...others } = folder;
      for (const damaged of [others, { ...others, [part]: bytes.subarray(0, bytes.length >> 1) }]) {
        await expect(importFiles(damaged)).rejects.toMatchObject({ name: 'InputError' });
      }
    }
  });
});

describeShared('a public model', () => {
  test('the Airbnb pipeline of Spark 2.4 scores what Spark scores, and says why it skips the rest', async () => {
    const imported = await importFiles(readFolder(shared('data/airbnb/lr-pipeline-model')));
    const scorer = scorerOf(imported);
    const files = await localFiles(shared('data/airbnb/sf-airbnb-clean-100p.parquet'));
    const prices: number[] = [];
    const reasons: string[] = [];
    for await (const batch of readBatches(files, imported.spec.table, scorer.request.needed)) {
      const { values, failures } = scorer.score(batch);
      prices.push(...(values[0] as Float64Array).filter(Number.isFinite));
      reasons.push(...failures.values());
    }
    expect([imported.spec.targets[0].name, prices.length, reasons.length]).toEqual(['price', 6940, 206]);
    expect(prices.reduce((sum, price) => sum + price)).toBeCloseTo(1_487_574.0958, 3);
    expect(reasons.filter((reason) => reason === '"zipcode" is empty.')).toHaveLength(205);
  });
});

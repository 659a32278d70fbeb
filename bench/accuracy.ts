// How good the default search is, on rows that it never saw.
import path from 'node:path';
import { localFiles } from '../lib/data';
import type { LoadedTable } from '../lib/data/types';
import { rowsWhere, takeCodes, takeNumbers } from '../lib/mllib/core';
import { parseRecipe } from '../lib/recipe';
import { taskOf } from '../lib/tasks';
import { predict } from '../lib/tasks/prediction';
import { asNewRows } from '../lib/training/fit/fitting';
import { encodeLabel } from '../lib/training/prepare/labels';
import { loadTable, prepareTable } from '../lib/training/prepare/prepare';
import { BYTE_BUDGET, trainPrepared } from './accuracy-run';
import { DECEMBER_FEATURES } from './files';

export interface AccuracyTable {
  name: string;
  /** In the data folder. Without `test`, rows 4, 8, 12 and so on are the test rows. */
  train: string;
  test?: string;
  target: string;
  /** Recipe keys beside the target, which lists no models. */
  recipe?: object;
  task: 'classification' | 'regression';
  /** Recorded on the same rows: Spark's best default, LightGBM 4.7's default, and FLAML given 60 s. */
  peers?: { spark: number; lightGbm: number; flaml: number };
}

export interface AccuracyResult extends Pick<AccuracyTable, 'name' | 'peers'> {
  metric: string;
  value: number;
  best: string;
  /** Of the whole run, on one core. */
  cpuSeconds: number;
  /** The same metric for each model of the run. */
  models: Record<string, number>;
}

export const TITANIC: AccuracyTable = {
  name: 'Titanic',
  train: 'titanic/titanic.csv',
  target: 'Survived',
  task: 'classification',
  recipe: { features: ['Pclass', 'Sex', 'Age', 'SibSp', 'Parch', 'Fare', 'Embarked'] },
  peers: { spark: 0.8855, lightGbm: 0.8885, flaml: 0.8765 },
};

const ACCURACY_TABLES: AccuracyTable[] = [
  {
    name: 'December taxi',
    train: 'taxi/december-train.parquet',
    test: 'taxi/december-test.parquet',
    target: 'tip_amount',
    task: 'regression',
    recipe: { features: DECEMBER_FEATURES },
    peers: { spark: 0.9856, lightGbm: 0.9839, flaml: 0.9783 },
  },
  {
    name: 'Adult',
    train: 'adult/train.csv',
    test: 'adult/test.csv',
    target: 'label_IsOver50K',
    task: 'classification',
    recipe: { read: { nullValues: ['?'] } },
    peers: { spark: 0.9139, lightGbm: 0.9274, flaml: 0.9262 },
  },
  {
    name: 'White wine',
    train: 'wine/winequality-white.csv',
    target: 'quality',
    task: 'regression',
    peers: { spark: 0.6945, lightGbm: 0.6337, flaml: 0.5749 },
  },
  TITANIC,
  {
    name: 'Airbnb',
    train: 'airbnb/sf-airbnb-clean.parquet',
    target: 'log_price',
    task: 'regression',
    recipe: { derive: { log_price: 'ln(price)' } },
    peers: { spark: 0.3932, lightGbm: 0.3505, flaml: 0.3575 },
  },
];

/** `dataFolder` is `../shared/data`. */
export async function measureAccuracy(
  dataFolder: string,
  tables: AccuracyTable[] = ACCURACY_TABLES,
): Promise<AccuracyResult[]> {
  const results: AccuracyResult[] = [];
  for (const table of tables) results.push(await measureTable(dataFolder, table));
  return results;
}

async function measureTable(
  dataFolder: string,
  { name, train, test, target, task, peers, recipe: keys }: AccuracyTable,
): Promise<AccuracyResult> {
  const recipe = parseRecipe(
    JSON.stringify({ name, data: train, testFraction: 0, targets: { [target]: { task } }, ...keys }),
  );
  const load = async (file: string): Promise<LoadedTable> =>
    loadTable(recipe, await localFiles(path.resolve(dataFolder, file)), BYTE_BUDGET);
  const start = process.cpuUsage();
  const whole = await load(train);
  const [training, testing] = test ? [whole, await load(test)] : [everyFourth(whole, false), everyFourth(whole, true)];
  const run = trainPrepared(recipe, prepareTable(recipe, training));
  const { user, system } = process.cpuUsage(start);

  const [plan] = run.plan.targets;
  const label = encodeLabel(target, recipe.targets[target], testing).column?.values ?? new Float64Array();
  const rows = asNewRows(
    testing.frame,
    run.plan.features,
    rowsWhere(label.length, () => true),
  );
  const models = Object.fromEntries(
    run.models.map((each) => [each.name, taskOf(plan).metric(plan, { label, ...predict(each.model, rows) })]),
  );
  const { best } = run.targets[target];
  return { name, metric: plan.metric, value: models[best], best, cpuSeconds: (user + system) / 1e6, models, peers };
}

function everyFourth(table: LoadedTable, wanted: boolean): LoadedTable {
  const rows = rowsWhere(table.frame.rowCount, (row) => (table.positions[row] % 4 === 3) === wanted);
  return {
    ...table,
    frame: table.frame.take(rows),
    fingerprints: takeNumbers(table.fingerprints, rows),
    positions: takeCodes(table.positions, rows),
  };
}

// One booster of 200 trees with 31 leaves, from a Parquet file to the registered version, beside the faster of
// LightGBM and XGBoost on two threads.
import path from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { literal } from './files';
import { medianTurn, memoryFinding, ratioFinding, type Bench, type Finding } from './finding';
import { PROJECT, PYTHON, run } from './processes';
import { newHome, Served, train } from './served';

/** How much larger than the peer's an error may be and still count as equal. Each tests on its own tenth. */
const QUALITY_MARGIN = 1.02;

const TABLES = {
  long: { rows: 1_000_000, features: 28, classes: 2 },
  classes: { rows: 1_000_000, features: 28, classes: 7 },
  wide: { rows: 50_000, features: 500, classes: 2 },
};

export const benchBooster =
  (shape: keyof typeof TABLES) =>
  async (bench: Bench): Promise<Finding[]> => {
    const { rows, features, classes } = TABLES[shape];
    const file = await writeNumbers(bench, shape);
    const params = { maxIter: 200, maxLeafNodes: 31, l2Regularization: 1, earlyStopping: false };
    const label = {
      task: 'classification',
      metric: 'logLoss',
      models: { boosted: { estimator: 'HistGradientBoostingClassifier', params } },
    };
    const work = `One booster on ${rows.toLocaleString('en-US')} rows of ${features} numbers, ${classes} classes`;
    let largest = { seconds: 0, peakMegabytes: 0 };
    const time = await medianTurn(async () => {
      const home = newHome(bench);
      const ours = await Served.using(home, async (served) => ({
        ...(await train(home, { name: shape, folds: 0, testFraction: 0.1, targets: { label } }, file)),
        peakMegabytes: served.peakMegabytes,
      }));
      if (ours.peakMegabytes > largest.peakMegabytes) largest = ours;
      const { output: peer } = await run<{ name: string; seconds: number; logLoss: number }>([
        PYTHON,
        path.join(PROJECT, 'bench/booster-peer.py'),
        file,
      ]);
      const { logLoss } = ours.output.targets.label.models.boosted.test;
      return ratioFinding(work, ours, peer, 1, {
        text: `logLoss ${logLoss.toFixed(4)} against ${peer.name}'s ${peer.logLoss.toFixed(4)}`,
        holds: logLoss <= peer.logLoss * QUALITY_MARGIN,
      });
    });
    return shape === 'long' ? [time, memoryFinding('The same', largest, 600)] : [time];
  };

/** Friedman's first benchmark function, with small effects of ten more features and noise, cut into classes. */
async function writeNumbers({ scratch }: Bench, shape: keyof typeof TABLES): Promise<string> {
  const { rows, features, classes } = TABLES[shape];
  const uniform = (salt: number): string => `(hash(i * 1000 + ${salt}) % 1000003 / 1000003)::FLOAT`;
  const columns = Array.from({ length: features }, (_, at) => `${uniform(at)} AS x${at}`);
  const small = Array.from({ length: 10 }, (_, at) => `x${5 + at}`).join(' + ');
  const value = `10 * sin(pi() * x0 * x1) + 20 * (x2 - 0.5) ** 2 + 10 * x3 + 5 * x4 + ${small} + 8 * ${uniform(999)}`;
  const label = `least(${classes - 1}, greatest(0, floor((${value} - 13.4) / 20 * ${classes})))::INT AS label`;
  const file = path.join(scratch, `${shape}.parquet`);
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run(`COPY (SELECT ${columns.join()}, ${label} FROM range(${rows}) AS rows(i)) TO ${literal(file)}`);
  connection.closeSync();
  return file;
}

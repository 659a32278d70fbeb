import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { DuckDBInstance } from '@duckdb/node-api';
import type { Scoring } from '../lib/api/resources';
import { DECEMBER_FEATURES, JOINED_RECIPE, literal, repeated, taxiFile, tipRecipe, writeTsv } from './files';
import { median, medianTurn, ratioFinding, type Bench, type Finding, type RatioFinding } from './finding';
import { PROJECT, PYTHON, run, timed } from './processes';
import { newHome, Served, train } from './served';

const RMSE_MARGIN = 1.01;
const BOOSTER_RECIPE = tipRecipe('booster', DECEMBER_FEATURES, 'HistGradientBoostingRegressor', {
  maxIter: 200,
  maxLeafNodes: 31,
  earlyStopping: false,
});

export async function benchBoosterScoring(bench: Bench): Promise<Finding[]> {
  const [training, upload] = [
    await repeated(bench, 'december-train.parquet', 1),
    await repeated(bench, 'december-test.parquet', 20),
  ];
  const parquet = `${upload}.parquet`;
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run(`COPY (FROM read_csv(${literal(upload)})) TO ${literal(parquet)}`);
  connection.closeSync();
  const compare = (file: string): Promise<Finding> =>
    medianTurn(() => compareBoosterScoring(newHome(bench), training, file));
  return [await compare(upload), await compare(parquet)];
}

async function compareBoosterScoring(home: string, training: string, upload: string): Promise<RatioFinding> {
  // Like its peer, it scores in the processes that trained, so that neither side's start is timed.
  const ours = await Served.using(home, async (served) => {
    await train(home, BOOSTER_RECIPE, training);
    const scored = await served.score('booster', upload);
    const transfer = await timed(async () => {
      await served.upload(upload, 'datasets/copy');
      await served.download('datasets/copy', `${upload}.copy`);
    });
    return { ...scored, transfer };
  });
  const peer = await run<{ seconds: number; rmse: number }>([
    PYTHON,
    path.join(PROJECT, 'bench/scoring-peer.py'),
    training,
    upload,
    ...DECEMBER_FEATURES,
  ]);
  const { rmse } = ours.output.metrics.tip_amount;
  const quality = {
    text: `RMSE ${rmse.toFixed(4)} against ${peer.output.rmse.toFixed(4)}`,
    holds: rmse <= peer.output.rmse * RMSE_MARGIN,
  };
  return ratioFinding(
    `Scoring 2,000,000 rows with the booster, as ${path.extname(upload)}`,
    ours,
    { ...peer, seconds: peer.output.seconds + ours.transfer },
    0.7,
    quality,
  );
}

export async function benchLinearScoring(bench: Bench): Promise<Finding[]> {
  const home = newHome(bench);
  const upload = await repeated(bench, 'joined-test.tsv', 400);
  await train(home, JOINED_RECIPE, taxiFile(bench, 'joined-train.tsv'));
  return Served.using(home, async (served) => {
    const ours = await served.score('joined', upload);
    const seconds = await timed(async () => {
      await served.upload(upload, 'datasets/copy.tsv');
      await served.download('datasets/copy.tsv', `${upload}.copy`);
      await writeTsv(bench, 'copied', `FROM read_csv(${literal(upload)})`);
    });
    const quality = { text: `${ours.output.rows.scored} rows scored`, holds: ours.output.rows.scored === 1_000_000 };
    return [ratioFinding('Scoring 1,000,000 wide rows with a linear model', ours, { seconds }, 2, quality)];
  });
}

export async function benchLivePredictions(bench: Bench): Promise<Finding[]> {
  const home = newHome(bench);
  await train(home, path.join(bench.data, '../recipes/taxi-joined.yaml'), taxiFile(bench, 'joined-train.tsv'));
  const row = {
    payment_type: 'CRD',
    vendor_id: 'CMT',
    rate_code: 1,
    pickup_hour: 8,
    weekday: 1,
    passenger_count: 1,
    trip_time_in_secs: 600,
    trip_distance: 2,
    fare_amount: 9.5,
  };
  return Served.using(home, async (served) => {
    const measure = async (work: string, goesOn: (count: number) => boolean): Promise<Finding> => {
      const times: number[] = [];
      while (goesOn(times.length))
        times.push(1000 * (await timed(() => served.send('models/taxi/predict', { rows: [row] }))));
      return {
        work,
        measured: `the median of ${times.length} requests`,
        figure: `${median(times).toFixed(1)} ms`,
        goal: '10 ms',
        holds: median(times) < 10,
      };
    };
    const idle = await measure('One live prediction, six models and a derived column', (count) => count < 300);
    let isTraining = true;
    const training = train(
      home,
      path.join(bench.data, '../recipes/taxi-december.yaml'),
      taxiFile(bench, 'december-train.parquet'),
    );
    const [busy] = await Promise.all([
      measure('The same while a training runs', () => isTraining),
      training.finally(() => (isTraining = false)),
    ]);
    return [idle, busy];
  });
}

const SMALL_UPLOADS = 300;

export async function benchSmallUploads(bench: Bench): Promise<Finding[]> {
  const file = path.join(bench.scratch, 'small.csv');
  writeFileSync(file, `trip_distance,fare_amount\n${'2.5,9.5\n'.repeat(20)}`);
  const forAll = (work: (index: number) => Promise<unknown>): Promise<unknown> =>
    Promise.all([...Array(SMALL_UPLOADS).keys()].map(work));
  const measure = async (home: string, served: Served): Promise<RatioFinding> => {
    await train(
      home,
      tipRecipe('small', ['trip_distance', 'fare_amount'], 'LinearRegression', {}),
      taxiFile(bench, 'joined-train.tsv'),
    );
    const requests = await timed(async () => {
      for (const folder of ['in', 'out'])
        await forAll((index) => served.upload(file, `datasets/${folder}/${index}.csv`));
    });
    const seconds = await timed(async () => {
      await forAll((index) => served.upload(file, `incoming/small/${index}.csv`));
      const done = async (): Promise<number> =>
        (await served.send<{ scorings: Scoring[] }>('scorings?model=small&limit=1000')).scorings.filter(
          ({ status }) => status !== 'running',
        ).length;
      while ((await done()) < SMALL_UPLOADS) await sleep(1000);
    });
    return ratioFinding(`${SMALL_UPLOADS} small uploads at once`, { seconds }, { seconds: requests }, 10);
  };
  return [await medianTurn((home = newHome(bench)) => Served.using(home, (served) => measure(home, served)))];
}

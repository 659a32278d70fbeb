// Training on more rows than one instance holds, beside Spark on the same two cores.
import { mkdirSync } from 'node:fs';
import path from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import type { Run } from '../lib/api/resources';
import { taxiFile } from './files';
import { memoryFinding, ratioFinding, type Bench, type Finding } from './finding';
import { PROJECT, run, type Finished } from './processes';
import { newHome, Served, train } from './served';

interface Quality {
  areaUnderROC: number;
  rmse: number;
}

/** Spark 4.1.2 on two cores, for when PYSPARK_PYTHON names no Python that has it. */
const RECORDED = { seconds: 438, output: { areaUnderROC: 0.985, rmse: 0.9918 } };
/** Two forests drawn with other random numbers differ by about this much. */
const SLACK = 0.002;

export async function benchPartitions(bench: Bench): Promise<Finding[]> {
  const { folder, home, trained } = await trainOnCopies(bench, 50);
  const test = taxiFile(bench, 'december-test.parquet');
  const { metrics } = (await Served.using(home, (served) => served.score('large', test, bench.scratch))).output;
  const ours: Quality = { areaUnderROC: metrics.tipped.areaUnderROC, rmse: metrics.tip_amount.rmse };
  const python = process.env.PYSPARK_PYTHON;
  const spark = python
    ? await run<Quality>([python, path.join(PROJECT, 'bench/partitions-peer.py'), folder, test])
    : RECORDED;
  const show = ({ areaUnderROC, rmse }: Quality): string =>
    `AUC ${areaUnderROC.toFixed(4)} and RMSE ${rmse.toFixed(4)}`;
  return [
    ratioFinding(
      `taxi-large.yaml on 20,000,000 rows, against Spark${python ? '' : ' as recorded'}`,
      trained,
      spark,
      0.3,
      {
        text: `${show(ours)} against ${show(spark.output)}`,
        holds:
          ours.areaUnderROC >= (1 - SLACK) * spark.output.areaUnderROC && ours.rmse <= (1 + SLACK) * spark.output.rmse,
      },
    ),
    memoryFinding('The same', trained, 1500),
  ];
}

export async function benchManyPartitions(bench: Bench): Promise<Finding[]> {
  const [fifth, whole] = [(await trainOnCopies(bench, 50)).trained, (await trainOnCopies(bench, 250)).trained];
  return [
    ratioFinding('taxi-large.yaml on 100,000,000 rows, against 20,000,000', whole, fifth, 5.5),
    memoryFinding('The same', whole, 1500),
  ];
}

/** Each copy of the December trips has its number added to their seconds. */
async function trainOnCopies(
  bench: Bench,
  copies: number,
): Promise<{ folder: string; home: string; trained: Finished<Run> }> {
  const folder = path.join(bench.scratch, `large-${copies}`);
  mkdirSync(folder);
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run('CREATE TABLE trips AS FROM read_parquet($1)', [taxiFile(bench, 'december-train.parquet')]);
  for (let copy = 0; copy < copies; copy++) {
    const file = path.join(folder, `part-${String(copy).padStart(3, '0')}.parquet`).replaceAll("'", "''");
    await connection.run(
      `COPY (SELECT * REPLACE (trip_time_in_secs + ${copy} AS trip_time_in_secs) FROM trips) TO '${file}'`,
    );
  }
  connection.closeSync();
  const home = newHome(bench);
  const trained = await train(home, path.join(bench.data, '../recipes/taxi-large.yaml'), folder, {
    FANFOLD_MEMORY_MB: '2048',
  });
  return { folder, home, trained };
}

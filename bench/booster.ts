// The histogram booster beside XGBoost's `hist`: 200 trees of 31 leaves, on one thread, on the same numbers.
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { numbersTable, taxiTable, type BenchTable } from './booster-tables';
import { medianTurn, ratioFinding, type Bench, type Finding, type RatioFinding } from './finding';
import { PROJECT, PYTHON, run } from './processes';

/** What both programs are told. Each file is raw 64-bit floats: the features row by row, then the labels. */
export interface BoosterJob {
  readonly train: string;
  readonly test: string;
  /** For each feature, its number of categories, or 0. */
  readonly levelCounts: readonly number[];
  readonly classifies: boolean;
  readonly trees: number;
  readonly leaves: number;
}

export interface BoosterRun {
  /** CPU time from the numbers in memory to the model, binning included. */
  readonly seconds: number;
  /** On the test rows: the log loss or the RMSE. */
  readonly error: number;
  readonly peakMegabytes: number;
}

/** How much larger than the peer's an error may be and still count as equal. */
const QUALITY_MARGIN = 1.01;

export async function benchBooster({ data, scratch }: Bench): Promise<Finding[]> {
  const taxi = path.join(data, 'taxi');
  const measure = (work: string, { train, test, levelCounts, classifies }: BenchTable): Promise<Finding> => {
    const files = { train: path.join(scratch, 'train'), test: path.join(scratch, 'test') };
    writeFileSync(files.train, train);
    writeFileSync(files.test, test);
    return medianTurn(() => compare(work, { ...files, levelCounts, classifies, trees: 200, leaves: 31 }));
  };
  return [
    await measure('400,000 taxi rows, tip_amount', await taxiTable(taxi, 'tip_amount')),
    await measure('400,000 taxi rows, tipped', await taxiTable(taxi, 'tipped')),
    await measure('100,000 rows of 50 numbers, a number', numbersTable(false)),
    await measure('100,000 rows of 50 numbers, two classes', numbersTable(true)),
  ];
}

/** Each side gets a process of its own, so that its peak memory is its own and it starts cold. */
async function compare(work: string, job: BoosterJob): Promise<RatioFinding> {
  const told = JSON.stringify(job);
  const { output: ours } = await run<BoosterRun>([process.execPath, path.join(__dirname, 'booster-run.js'), told]);
  const { output: peer } = await run<BoosterRun>([PYTHON, path.join(PROJECT, 'bench/booster-peer.py'), told]);
  return ratioFinding(`The booster on ${work}`, ours, peer, 1, {
    text: `${job.classifies ? 'logLoss' : 'rmse'} ${ours.error.toFixed(4)} against ${peer.error.toFixed(4)}`,
    holds: ours.error <= peer.error * QUALITY_MARGIN,
  });
}

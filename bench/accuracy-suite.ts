// The default search's test error over its peers', as a geometric mean over twelve tables.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { measureAccuracy } from './accuracy';
import { seconds, type Bench, type Finding } from './finding';

const PEERS = { autogluon: 'AutoGluon', catboost: 'CatBoost', lightgbm: 'LightGBM' };
const GOALS = { autogluon: 0.97, catboost: 1, lightgbm: 1 };
const MOST_RATIO = 1.15;

type Peer = keyof typeof PEERS;

/** The errors are RMSE for a number, 1 - AUC for two classes, and log loss for more. */
type Recorded = Record<Peer | 'classes', number>;

export async function benchSuite({ data }: Bench): Promise<Finding[]> {
  const tables = JSON.parse(readFileSync(path.join(data, 'suite/peers.json'), 'utf8')) as Record<string, Recorded>;
  const findings: Finding[] = [];
  const logRatios = { autogluon: 0, catboost: 0, lightgbm: 0 };
  const peers = Object.keys(PEERS) as Peer[];
  for (const [name, recorded] of Object.entries(tables)) {
    const { classes } = recorded;
    const task = classes === 0 ? 'regression' : 'classification';
    const metric = classes === 0 ? 'rmse' : classes === 2 ? 'areaUnderROC' : 'logLoss';
    const recipe = { targets: { label: { task, metric } } };
    const [{ value, best, cpuSeconds }] = await measureAccuracy(data, [
      { name, train: `suite/${name}.csv`, target: 'label', task, recipe },
    ]);
    const error = classes === 2 ? 1 - value : value;
    for (const peer of peers) logRatios[peer] += Math.log(error / recorded[peer]);
    findings.push({
      work: `The default search's error on ${name}, over AutoGluon's`,
      measured: `${metric} of ${best} is ${value.toPrecision(4)}, in ${seconds(cpuSeconds)} of CPU`,
      figure: (error / recorded.autogluon).toFixed(3),
      goal: String(MOST_RATIO),
      holds: error / recorded.autogluon <= MOST_RATIO,
    });
  }
  const means = peers.map((peer): Finding => {
    const mean = Math.exp(logRatios[peer] / findings.length);
    return {
      work: `The default search's error over ${PEERS[peer]}'s`,
      measured: `the geometric mean of ${findings.length} tables`,
      figure: mean.toFixed(3),
      goal: String(GOALS[peer]),
      holds: mean <= GOALS[peer],
    };
  });
  return [...findings, ...means];
}

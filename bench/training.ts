import { once } from 'node:events';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { DECEMBER_FEATURES, repeated, taxiFile } from './files';
import { medianTurn, ratioFinding, type Bench, type Finding, type RatioFinding } from './finding';
import { PROJECT, PYTHON, run, start, timed } from './processes';
import { newHome, train } from './served';

/** How much worse than the peer's a test metric may be and still count as equal. */
const [AUC_MARGIN, RMSE_MARGIN] = [0.003, 1.03];

export async function benchDecember(bench: Bench): Promise<Finding[]> {
  const ours = await train(
    newHome(bench),
    path.join(bench.data, '../recipes/taxi-december.yaml'),
    taxiFile(bench, 'december-train.parquet'),
  );
  const table = await repeated(bench, 'december-train.parquet', 1);
  const peer = await run<{ seconds: number; best: Record<string, number> }>([
    PYTHON,
    path.join(PROJECT, 'bench/december-peer.py'),
    table,
    ...DECEMBER_FEATURES,
  ]);
  const [auc, rmse] = Object.values(ours.output.targets).map(({ models, best, metric }) => models[best].test[metric]);
  const { tipped, tip_amount: tip } = peer.output.best;
  const quality = {
    text: `best AUC ${auc.toFixed(4)} against ${tipped.toFixed(4)}, RMSE ${rmse.toFixed(3)} against ${tip.toFixed(3)}`,
    holds: auc >= tipped - AUC_MARGIN && rmse <= tip * RMSE_MARGIN,
  };
  return [ratioFinding('taxi-december.yaml, whole', ours, { ...peer, seconds: peer.output.seconds }, 0.2, quality)];
}

export async function benchColdStart(bench: Bench): Promise<Finding[]> {
  const recipe = {
    name: 'titanic',
    targets: { Survived: { models: { logistic: { estimator: 'LogisticRegression' } } } },
  };
  const measure = async (): Promise<RatioFinding> => {
    const { seconds } = await train(newHome(bench), recipe, path.join(bench.data, 'titanic/titanic.csv'));
    return ratioFinding(
      'Titanic from a cold start',
      { seconds },
      { seconds: await startAzuriteAlone(newHome(bench)) },
      2.5,
    );
  };
  return [await medianTurn(measure)];
}

/** Until its last service listens. */
async function startAzuriteAlone(folder: string): Promise<number> {
  const ports = ['blob', 'queue', 'table'].flatMap((service) => [`--${service}Port`, '0']);
  const flags = ['--location', folder, '--skipApiVersionCheck', '--disableTelemetry', ...ports];
  const child = start([process.execPath, path.join(PROJECT, 'node_modules/azurite/dist/src/azurite.js'), ...flags]);
  const seconds = await timed(async () => {
    for await (const line of createInterface({ input: child.stdout }))
      if (/Table service is successfully listening/.test(line)) return;
    throw new Error('Azurite did not start.');
  });
  child.kill('SIGKILL');
  await once(child, 'exit');
  return seconds;
}

// One test set of some 200 rows says little, so this compares on many.
import path from 'node:path';
import { localFiles } from '../lib/data';
import { parseRecipe } from '../lib/recipe';
import { TITANIC } from './accuracy';
import { trainInProcess } from './accuracy-run';
import type { Bench, Finding } from './finding';

const SPLITS = 40;
/** Its defaults are LightGBM's: 100 trees of 31 leaves, with 20 rows to a leaf and a rate of 0.1. */
const PLAIN_BOOSTER = { plain: { estimator: 'HistGradientBoostingClassifier' } };

export async function benchTitanicSplits({ data }: Bench): Promise<Finding[]> {
  const { name, train, target, recipe: keys } = TITANIC;
  const files = await localFiles(path.join(data, train));
  const testArea = async (seed: number, models?: object): Promise<number> => {
    const recipe = parseRecipe(JSON.stringify({ name, data: train, seed, targets: { [target]: { models } }, ...keys }));
    const outcome = (await trainInProcess(recipe, files)).targets[target];
    return outcome.models[outcome.best].test.areaUnderROC;
  };
  const leads: number[] = [];
  for (let seed = 0; seed < SPLITS; seed++) leads.push((await testArea(seed)) - (await testArea(seed, PLAIN_BOOSTER)));
  const mean = leads.reduce((sum, lead) => sum + lead) / SPLITS;
  const spread = Math.sqrt(leads.reduce((sum, lead) => sum + (lead - mean) ** 2, 0) / (SPLITS - 1));
  return [
    {
      work: `The default search's lead in AUC over a plain booster, on ${SPLITS} splits of Titanic`,
      measured: `ahead on ${leads.filter((lead) => lead > 0).length}, with a standard deviation of ${spread.toFixed(4)}`,
      figure: mean.toFixed(4),
      goal: '0',
      holds: mean > 0,
    },
  ];
}

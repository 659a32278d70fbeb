// The search that runs when a target lists no models: the model families, sized to the data and to the budget.
import { everyPoint } from '../../base/collections';
import type { Workload } from '../../mllib/core';
import type { ModelRecipe, Recipe } from '../../recipe/schema';
import { taskOf } from '../../tasks';
import type { ModelFamily } from '../../tasks/task';
import type { LabelOptions } from '../fit/target-transform';
import type { DataPlan, ModelSearch, Params, Round, SearchPlan, TargetPlan } from '../types';
import { fitSeconds, foldRows, rowSeconds, trialSeconds, workloadOf } from './cost';

/** The seconds of one core that all default searches of a run may take, by the cost model. */
const BUDGET = 55;
/** A small table has less to gain from a long search, and gets a second for this many cells. */
const CELLS_A_SECOND = 1500;
const LEAST_BUDGET = 8;
/** The part of the budget that one plain booster may take over all folds; beyond it, folds use fewer rows. */
const FINAL_PART = 0.1;
const FACTOR = 3;
const FEWEST_TO_SCREEN = 3000;

const modelOf = (estimator: string, params: Params = {}): ModelRecipe => ({ estimator, params, grid: {}, stages: [] });

interface Sizing {
  target: TargetPlan;
  /** Of all training rows. */
  workload: Workload;
  /** The share of each fold's rows in the last round. */
  finalShare: number;
  mostSettings: number;
  /** Whether the rows to come are later than those trained on. */
  forecasts: boolean;
}

export function planDefaultSearch(recipe: Recipe, plan: DataPlan, target: TargetPlan): SearchPlan {
  const search = taskOf(target).defaultSearch(target);
  if (!('families' in search)) {
    const modelSearches = search.models.map(({ name, estimator, params, style, grid }) => {
      const candidates = everyPoint(grid);
      const rounds = [{ candidates: candidates.length, share: 1 }];
      return { name, model: modelOf(estimator, params), style, candidates, rounds };
    });
    return { target, modelSearches };
  }
  const { families } = search;
  const workload = workloadOf(plan.shape, target, target.trainRows);
  const plain = modelOf(families[0].estimator(workload));
  const forecasts = target.task === 'regression' && recipe.splitBy?.time !== undefined;
  if (target.folds.length === 0)
    return {
      target,
      modelSearches: [
        {
          name: families[0].name,
          model: plain,
          isDefault: true,
          candidates: [forecasts ? { trend: true } : {}],
          rounds: [],
        },
      ],
    };

  const searches = plan.targets.filter(({ name }) => Object.keys(recipe.targets[name].models).length === 0).length;
  const cells = workload.rows * workload.treeSlots * workload.outputs;
  const own = recipe.targets[target.name].search;
  const shared = recipe.search?.seconds;
  const budget =
    own?.seconds ?? (shared ? shared / searches : Math.min(BUDGET / searches, LEAST_BUDGET + cells / CELLS_A_SECOND));
  const affordable = (FINAL_PART * budget) / (target.folds.length * trialSeconds(plain, [{}], workload, target, 1));
  const finalShare =
    affordable > 0.7 ? 1 : Math.min(1, twoDigits(Math.max(affordable, FEWEST_TO_SCREEN / foldRows(target))));
  const trials = (own ?? recipe.search)?.trials;
  const sizing = { target, workload, finalShare, mostSettings: trials ?? Infinity, forecasts };
  const parts = families.reduce((sum, family) => sum + family.part(workload), 0);
  const modelSearches = families
    .filter((family) => family.part(workload) > 0)
    .flatMap((family) => modelSearchOf(family, (budget * family.part(workload)) / parts, sizing) ?? []);
  return { target, modelSearches, blendShare: finalShare };
}

const twoDigits = (value: number): number => Number(value.toPrecision(2));

/** A family with its rounds, or nothing if it is not worth its time on this table. */
function modelSearchOf(
  family: ModelFamily,
  seconds: number,
  { target, workload, finalShare, mostSettings, forecasts }: Sizing,
): ModelSearch | undefined {
  const model = modelOf(family.estimator(workload));
  const refitSeconds = (params: Params): number => fitSeconds(model, params, workload);
  const allowance = {
    workload,
    seconds: seconds / (1 + (target.folds.length * finalShare * foldRows(target)) / target.trainRows),
    secondsOf: refitSeconds,
    rowSecondsOf: (params: Params): number => rowSeconds(model, params, workload),
    seesAllRows: finalShare === 1,
  };
  const settings = family
    .settings(allowance)
    .flatMap((steps, position) =>
      (workload.classifies ? [{}] : labelOptionsOf(family, position, forecasts)).map((options) =>
        steps.map((params) => ({ ...params, ...options })),
      ),
    )
    .slice(0, mostSettings);
  const longest = settings[0][settings[0].length - 1];
  if (!family.essential && refitSeconds(longest) > 2 * seconds) return undefined;

  const cost = (count: number, share: number): number =>
    settings
      .slice(0, count)
      .reduce((sum, steps) => sum + target.folds.length * trialSeconds(model, steps, workload, target, share), 0);
  const rounds = screening(
    settings.length,
    cost,
    seconds - refitSeconds(longest),
    finalShare,
    FEWEST_TO_SCREEN / foldRows(target),
  );
  return {
    name: family.name,
    model,
    isDefault: true,
    candidates: settings.slice(0, rounds[0].candidates).flat(),
    rounds,
    stepsOf: 'maxIter',
  };
}

/**
 * The ways in which a regressor's setting is tried on the label. A logarithm is taken only of a label that it suits,
 * so giving it to some settings of the trees costs the other labels nothing.
 */
function labelOptionsOf(
  { essential, extrapolates, favoursLog }: ModelFamily,
  position: number,
  forecasts: boolean,
): LabelOptions[] {
  const log: LabelOptions = { transform: 'log' };
  if (extrapolates) return position === 0 ? [{}, log] : [{}];
  const scale = position % 2 === 1 ? log : {};
  if (!forecasts) return [favoursLog?.(position) ? log : scale];
  // Where there is time for one setting only, the models between them still try both.
  const both = [{ ...scale, trend: true }, scale];
  return essential ? both : both.reverse();
}

/** The most thorough screening that fits: every setting on all rows, else halving, else fewer settings. All end on `finalShare`. */
function screening(
  settings: number,
  cost: (count: number, share: number) => number,
  seconds: number,
  finalShare: number,
  leastShare: number,
): Round[] {
  const shares = [1, 2].map((level) => twoDigits(finalShare / FACTOR ** level)).filter((share) => share >= leastShare);
  const plans: Round[][] = [];
  for (let candidates = settings; candidates > 1; candidates--) {
    const survivors = { candidates: Math.ceil(candidates / FACTOR), share: finalShare };
    plans.push([{ candidates, share: finalShare }]);
    for (const share of shares) plans.push([{ candidates, share }, survivors]);
  }
  const fits = (rounds: Round[]): boolean =>
    rounds.reduce((sum, { candidates, share }) => sum + cost(candidates, share), 0) <= seconds;
  return plans.find(fits) ?? [{ candidates: 1, share: finalShare }];
}

import fc from 'fast-check';
import { saveModel } from '../../lib/mllib';
import { Random } from '../../lib/mllib/core';
import { conclude, planRefits, refit } from '../../lib/training';
import { bestPower, numberLoss, selectEnsemble } from '../../lib/training/search/ensemble-selection';
import { keepPredictions, readPredictions } from '../../lib/training/search/kept-predictions';
import { colourRows, makeRows, noise, prepared, recipeOf, score, train, using } from './support';

const random = new Random(1);
const truth = { label: Float64Array.from({ length: 3000 }, () => noise(random)) };
const off = (size: number) => truth.label.map((label) => label + size * noise(random));

test('members with independent errors are weighed by their precision', () => {
  const weights = selectEnsemble([off(1), off(Math.SQRT2), off(30)], truth, numberLoss(truth, 'rmse'), () => true);
  expect(weights).toEqual([expect.closeTo(2 / 3, 1), expect.closeTo(1 / 3, 1), 0]);
});

test('a selection weighs 1 in all, and has no more members than are allowed', () => {
  fc.assert(
    fc.property(
      fc.array(fc.integer({ min: 1, max: 3 }), { minLength: 1, maxLength: 5 }),
      fc.integer({ min: 1, max: 3 }),
      (sizes, most) => {
        const weights = selectEnsemble(sizes.map(off), truth, numberLoss(truth, 'mae'), ({ length }) => length <= most);
        expect(weights.reduce((sum, weight) => sum + weight)).toBeCloseTo(1, 12);
        expect(weights.filter(Boolean).length).toBeLessThanOrEqual(most);
      },
    ),
    { seed: 1, numRuns: 5 },
  );
});

test('probabilities that are too unsure are sharpened by the right power', () => {
  const label = Float64Array.from({ length: 1100 }, (_, row) => [1, 2][row % 11] ?? 0);
  const unsure = Float64Array.from([...label].flatMap(() => [0.6, 0.2, 0.2]));
  expect(bestPower({ label }, unsure)).toBeCloseTo(2, 0.8);
});

test('kept predictions hold small differences between large numbers', () => {
  const prediction = Float64Array.of(1e12, 1e12 + 0.25, 1e12 - 3);
  expect(readPredictions(keepPredictions({} as any, { prediction }))).toEqual({ prediction });
});

test('the winner keeps the serving bounds, and a note says which model did not', async () => {
  const keys = { features: ['x', 'colour'], folds: 2, search: { trials: 1 }, targets: { y: {} } };
  const { plan, frame, results, targets, models } = await train(keys, colourRows(100));
  const forest = models.find(({ name }) => name === 'forest')!;
  expect(targets.y.models.forest.serving!.bytes).toBe(saveModel(forest.model).length);
  const recipe = recipeOf(keys);
  const refits = planRefits(plan, results).map((each) => {
    const fit = refit(recipe, plan, frame, each);
    const serving = {
      bytes: each.model === 'linear' ? 21e6 : 1,
      rowsPerSecond: each.model === 'forest' ? 1e6 : 19_000,
    };
    return { refit: each, ...fit, outcome: { ...fit.outcome, serving } };
  });
  const bounded = conclude(recipe, plan, frame, results, refits);
  expect(bounded.targets.y.best).toBe('forest');
  expect(bounded.notes.join()).toContain('too large or too slow');
});

test('a blend of many classes scores as it was tested, and can be calibrated', async () => {
  const rows = makeRows(240, (each) => {
    const [a, b] = [noise(each), noise(each)];
    return { a, b, y: `c${Number(a + 0.2 * noise(each) > 0) + 2 * Number(a * b > 0)}` };
  });
  const run = await train(
    { folds: 2, search: { trials: 1 }, targets: { y: { metric: 'logLoss', calibrate: true } } },
    rows,
  );
  expect(run.targets.y.best).toBe('blend');
  const tested = Array.from(run.testPositions, (position) => rows[position]);
  const { values } = score(run, 'y', tested).probability!;
  const loss = tested.reduce((sum, { y }, row) => sum - Math.log(values[4 * row + Number(String(y)[1])]), 0);
  expect(loss / tested.length).toBeCloseTo(run.targets.y.models.blend.test.logLoss, 9);
});

describe('search.seconds', () => {
  const rows = colourRows(6000);
  const candidatesWith = async (keys: object) =>
    (
      await prepared({ features: ['x', 'colour'], targets: { y: {} }, ...keys }, rows)
    ).plan.searches[0].modelSearches.flatMap(({ candidates }) => candidates).length;

  test('buys more candidates, for a recipe or for a target', async () => {
    const wide = await candidatesWith({ search: { seconds: 600 } });
    expect(wide).toBeGreaterThan(2 * (await candidatesWith({ search: { seconds: 2 } })));
    expect(await candidatesWith({ targets: { y: { search: { seconds: 600 } } } })).toBe(wide);
  });

  test("leaves a listed model's grid whole", async () => {
    const grid = { regParam: Array.from({ length: 30 }, (_, at) => at) };
    expect(await candidatesWith({ search: { seconds: 9 }, targets: { y: using('LinearRegression', { grid }) } })).toBe(
      30,
    );
  });
});

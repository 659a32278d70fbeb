import type { ModelRecipe } from '../../lib/recipe';
import { candidatesOf } from '../../lib/recipe/candidates';

const modelOf = (grid: ModelRecipe['grid']): ModelRecipe => ({
  estimator: 'LinearRegression',
  params: {},
  stages: [],
  grid,
});

test('a grid gives every point', () => {
  expect(candidatesOf(modelOf({ regParam: [0, 1], maxIter: [5, 9] }), undefined, 0)).toEqual([
    { regParam: 0, maxIter: 5 },
    { regParam: 0, maxIter: 9 },
    { regParam: 1, maxIter: 5 },
    { regParam: 1, maxIter: 9 },
  ]);
});

test('a search spreads its draws over each range, in whole numbers where the parameter needs them', () => {
  const model = modelOf({
    regParam: { min: 1e-4, max: 1, log: true },
    elasticNetParam: { min: 0, max: 1, log: false },
    maxIter: { min: 1, max: 4, log: false },
  });
  const draw = (seed: number) => candidatesOf(model, { strategy: 'random', trials: 4 }, seed);
  const sorted = (key: string, slice: (value: number) => number) =>
    draw(1)
      .map((point) => slice(Number(point[key])))
      .sort((a, b) => a - b);
  expect(sorted('regParam', (value) => Math.floor(Math.log10(value)))).toEqual([-4, -3, -2, -1]);
  expect(sorted('elasticNetParam', (value) => Math.floor(4 * value))).toEqual([0, 1, 2, 3]);
  expect(sorted('maxIter', Number)).toEqual([1, 2, 3, 4]);
  expect(draw(1)).toEqual(draw(1));
  expect(draw(1)).not.toEqual(draw(2));
});

test('a search never tries a point twice', () => {
  const model = modelOf({ regParam: [0, 1, 2], maxIter: [1, 2, 3] });
  for (const trials of [8, 50]) {
    const points = candidatesOf(model, { strategy: 'random', trials }, 0).map((point) => JSON.stringify(point));
    expect([points.length, new Set(points).size]).toEqual(Array(2).fill(Math.min(9, trials)));
  }
});

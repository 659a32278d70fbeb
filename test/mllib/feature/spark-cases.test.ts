import { catalog } from '../../../lib/mllib/catalog';
import * as feature from '../../../lib/mllib/feature';
import { checkSparkCase, sparkJson } from '../../support/spark';

const CASES = `binarizer bucketizer imputer-mean imputer-median imputer-mode indexer-alphabet indexer-frequency
  indexer-to-string max-abs-scaler min-max-scaler one-hot-after-keep one-hot-drop-last one-hot-keep-last
  standard-scaler standard-scaler-centred tf-idf-counted tf-idf-hashed`.split(/\s+/);

const withSignsOf = (rows: number[][], expected: number[][]) =>
  rows.map((row) => row.map((value, column) => value * Math.sign(rows[0][column] * expected[0][column])));

describe('feature stages beside Spark', () => {
  test.each(CASES)('%s', (name) => {
    checkSparkCase(name, { tolerance: 1e-9 });
  });

  test('pca', () => {
    checkSparkCase('pca', {
      tolerance: 1e-8,
      fitted: { pc: (model, expected) => withSignsOf(model.pc, expected) },
      outputs: { out: withSignsOf },
    });
  });

  test('vector-indexer', () => {
    const spell = (indexOf: Map<number, number>) =>
      Object.fromEntries([...indexOf].map(([value, index]) => [value.toFixed(1), index]));
    const categoryMaps = (model: any) =>
      Object.fromEntries([...model.categoryMaps].map(([slot, indexOf]) => [slot, spell(indexOf)]));
    checkSparkCase('vector-indexer', { tolerance: 1e-9, fitted: { categoryMaps } });
  });

  test("every parameter of Spark's is there, with its default", () => {
    const recorded = Object.entries<Record<string, any>>(sparkJson('defaults')).filter(([name]) => name in feature);
    expect(recorded.length).toBeGreaterThan(15);
    for (const [name, defaults] of recorded) {
      const stage = new (catalog.get(name)!)();
      expect(Object.keys(stage.spec.params)).toEqual(expect.arrayContaining(Object.keys(defaults)));
      const rounded = (value: unknown) => (typeof value === 'number' ? Number(value.toPrecision(12)) : value);
      const actual = Object.keys(defaults).map((param) => [param, rounded(stage.params[param] ?? null)]);
      expect([name, Object.fromEntries(actual)]).toEqual([name, defaults]);
    }
  });
});

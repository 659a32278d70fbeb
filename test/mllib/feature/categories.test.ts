import fc from 'fast-check';
import {
  Bucketizer,
  IndexToString,
  OneHotEncoder,
  QuantileDiscretizer,
  StringIndexer,
  VectorAssembler,
  VectorIndexer,
} from '../../../lib/mllib';
import { numberColumn, type NumberOrigin } from '../../../lib/mllib/core';
import { javaDouble, labelOf, valueOfLabel } from '../../../lib/mllib/feature/labels';
import { cells, dense, failuresOf, fit, frameOf, io, run, slotsOf, sparse } from './frames';

const train = frameOf({ a: ['b', 'a', 'c', 'c', null] });
const fresh = frameOf({ a: ['a', 'new', null, 'c'] });

describe('StringIndexer', () => {
  test.each([
    ['frequencyDesc', 'cab'],
    ['frequencyAsc', 'abc'],
    ['alphabetDesc', 'cba'],
    ['alphabetAsc', 'abc'],
  ] as const)('orders by %s, and ties by the alphabet', (stringOrderType, order) => {
    expect(new StringIndexer({ ...io, stringOrderType }).fitFrame(train).labels).toEqual([...order]);
  });

  test('fails, skips or keeps unseen and empty cells', () => {
    const model = (handleInvalid: 'error' | 'skip' | 'keep') => fit(train, new StringIndexer({ ...io, handleInvalid }));
    expect(() => model('error').transformFrame(fresh)).toThrow('Row 2: "a" is "new"');
    expect(cells(model('skip').transformFrame(fresh))).toEqual([1, 0]);
    expect(cells(model('keep').transformFrame(fresh))).toEqual([1, 3, 3, 0]);
    expect(failuresOf(model('skip'), fresh)).toEqual({ 1: expect.stringContaining('"new"'), 2: '"a" is empty.' });
  });

  test('learns nothing from dictionary entries that no row uses', () => {
    expect(new StringIndexer(io).fitFrame(train.take(Int32Array.of(0, 2))).labels).toEqual(['b', 'c']);
  });

  test('lumps rare categories', () => {
    const many = frameOf({ a: [...'zzzyyxxw'] });
    const labels = (params: object) => new StringIndexer({ ...io, ...params }).fitFrame(many).labels.join('');
    expect(labels({ maxCategories: 2, stringOrderType: 'alphabetAsc' })).toBe('xz');
    expect(labels({ minCount: 2 })).toBe('zxy');
  });

  test.each<[NumberOrigin | undefined, number, string]>([
    [undefined, 3, '3.0'],
    [undefined, 1e7, '1.0E7'],
    [undefined, -0.00012, '-1.2E-4'],
    ['integer', 10_000_000, '10000000'],
    ['boolean', 1, 'true'],
    ['date', Date.UTC(2020, 1, 29), '2020-02-29'],
    ['time', 36_000_000, '10:00:00'],
    ['timestamp', Date.UTC(2020, 1, 29, 10, 0, 0, 500), '2020-02-29 10:00:00.5'],
  ])('spells a number of origin %s, %d, as %s, and finds it by value', (origin, value, label) => {
    const model = new StringIndexer(io).fitFrame(frameOf({ a: numberColumn(Float64Array.of(value, NaN), { origin }) }));
    expect(model.labels).toEqual([label]);
    expect(cells(model.transformFrame(frameOf({ a: [value] })))).toEqual([0]);
  });

  test('every double and timestamp comes back from its label', () => {
    fc.assert(fc.property(fc.double({ noNaN: true }), (value) => valueOfLabel(javaDouble(value)) === value));
    fc.assert(
      fc.property(fc.integer({ min: -4e12, max: 4e12 }), (time) => valueOfLabel(labelOf(time, 'timestamp')) === time),
    );
  });

  test('IndexToString undoes it, whatever the words', () => {
    const words = fc.array(fc.oneof(fc.string(), fc.constantFrom('__proto__', 'constructor', '')), { minLength: 1 });
    fc.assert(
      fc.property(words, (a) => {
        const back = new IndexToString({ inputCol: 'out', outputCol: 'back' });
        expect(cells(run(frameOf({ a }), new StringIndexer(io), back), 'back')).toEqual(a);
      }),
    );
  });

  test('refuses columns that do not pair up', () => {
    expect(() => run(train, new StringIndexer({ inputCols: ['a'], outputCols: ['b', 'c'] }))).toThrow(/outputCols/);
    expect(() => run(train, new StringIndexer({ ...io, inputCols: ['a'] }))).toThrow(/not both/);
    expect(() => run(train, new StringIndexer({ inputCol: 'a' }))).toThrow(/outputCol: this parameter must be set/);
  });
});

describe('OneHotEncoder', () => {
  const encode = () => [
    new StringIndexer({ inputCol: 'a', outputCol: 'index', handleInvalid: 'keep' }),
    new OneHotEncoder({ inputCol: 'index', outputCol: 'out' }),
  ];

  test('after an indexer that keeps, gives each seen category a slot and the others zeros', () => {
    const result = fit(train, ...encode()).transformFrame(fresh);
    expect(cells(result).map((row) => row.join(''))).toEqual(['010', '000', '000', '100']);
    expect(slotsOf(result)).toEqual([...'cab'].map((label) => ({ name: `out_${label}`, source: 'a' })));
  });

  test('gives a wholly empty column no slots', () => {
    const assemble = new VectorAssembler({ inputCols: ['out', 'x'], outputCol: 'features' });
    const model = fit(frameOf({ a: [null, null], x: [1, 2] }), ...encode(), assemble);
    expect(cells(model.transformFrame(frameOf({ a: ['new'], x: [5] })), 'features')).toEqual([[5]]);
  });

  test.each([
    [true, ['10', '01', '00', '00']],
    [false, ['100', '010', '001', '001']],
  ])('keeps invalid indices as a last category, with dropLast %s', (dropLast, expected) => {
    const model = fit(frameOf({ a: [0, 1] }), new OneHotEncoder({ ...io, dropLast, handleInvalid: 'keep' }));
    expect(cells(model.transformFrame(frameOf({ a: [0, 1, 7, -1] }))).map((row) => row.join(''))).toEqual(expected);
  });

  test('refuses what is no index', () => {
    expect(() => run(frameOf({ a: [0, 1.5] }), new OneHotEncoder(io))).toThrow('Row 2: "a" is 1.5');
    const model = fit(frameOf({ a: [0, 1] }), new OneHotEncoder(io));
    expect(Object.keys(failuresOf(model, frameOf({ a: [1, 2, NaN] })))).toEqual(['1', '2']);
  });
});

describe('buckets', () => {
  const splits = [0, 1, 2];

  test('hold their lower edge, the last its upper one too, and an extra one holds missing values', () => {
    const result = run(frameOf({ a: [0, 0.9, 1, 2, NaN] }), new Bucketizer({ ...io, splits, handleInvalid: 'keep' }));
    expect(cells(result)).toEqual([0, 0, 1, 1, 2]);
    expect(result.numbers('out').levels).toEqual(['0.0, 1.0', '1.0, 2.0', '__unknown']);
  });

  test('a value outside is an error even when missing values are skipped', () => {
    const bucketizer = new Bucketizer({ ...io, splits, handleInvalid: 'skip' });
    expect(cells(run(frameOf({ a: [NaN, 1] }), bucketizer))).toEqual([1]);
    expect(() => run(frameOf({ a: [NaN, 3] }), bucketizer)).toThrow('Row 2: "a" is 3, outside');
  });

  test('edges must rise', () => {
    expect(() => new Bucketizer({ splits: [0, 2, 1] })).toThrow(/Bucketizer.splits/);
  });

  test('quantiles make the edges, without repeats', () => {
    const frame = frameOf({ a: [18, 19, 8, 5, 2.2, NaN], b: [1, 1, 1, 1, 1, 1] });
    const stage = new QuantileDiscretizer({
      inputCols: ['a', 'b'],
      outputCols: ['c', 'd'],
      numBuckets: 3,
      handleInvalid: 'keep',
    });
    expect(stage.fitFrame(frame).getSplitsArray()).toEqual([
      [-Infinity, 5, 18, Infinity],
      [-Infinity, 1, Infinity],
    ]);
    expect(cells(run(frame, stage), 'c')).toEqual([2, 2, 1, 1, 0, 3]);
  });
});

describe.each([dense, sparse])('VectorIndexer on %p vectors', (layout) => {
  const frame = frameOf({
    a: layout([
      [-1, 0.1, 5],
      [0, 0.2, 7],
      [2, 0.3, 7],
      [2, 0.4, 5],
    ]),
  });

  test('gives zero the index 0, and marks the categorical slots', () => {
    const result = run(frame, new VectorIndexer({ ...io, maxCategories: 3 }));
    expect(cells(result)).toEqual([
      [1, 0.1, 0],
      [0, 0.2, 1],
      [2, 0.3, 1],
      [2, 0.4, 0],
    ]);
    expect(result.vectors('out').groups.map((group) => group.levels)).toEqual([
      ['0.0', '-1.0', '2.0'],
      undefined,
      ['5.0', '7.0'],
    ]);
  });

  test('keeps or fails unseen values, an unstored zero among them', () => {
    const unseen = frameOf({
      a: layout([
        [9, 1, 5],
        [2, 1, 0],
      ]),
    });
    const keeping = fit(frame, new VectorIndexer({ ...io, maxCategories: 3, handleInvalid: 'keep' }));
    expect(cells(keeping.transformFrame(unseen))).toEqual([
      [3, 1, 0],
      [2, 1, 2],
    ]);
    expect(failuresOf(fit(frame, new VectorIndexer({ ...io, maxCategories: 3 })), unseen)[0]).toMatch('"v_0" is 9');
  });
});

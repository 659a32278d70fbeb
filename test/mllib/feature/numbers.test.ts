import fc from 'fast-check';
import * as ml from '../../../lib/mllib';
import { expectClose } from '../../support/spark';
import { cells, dense, failuresOf, fit, frameOf, io, run, slotNames, slotsOf, sparse } from './frames';

describe('Imputer', () => {
  test.each([
    ['mean', 3],
    ['median', 2],
    ['mode', 1],
  ] as const)('fills empty cells and missingValue with the %s', (strategy, filler) => {
    const result = run(frameOf({ a: [8, NaN, -9, 1, 2, 1, 3] }), new ml.Imputer({ ...io, strategy, missingValue: -9 }));
    expect(cells(result)).toEqual([8, filler, filler, 1, 2, 1, 3]);
  });

  test('copies nothing without a missing value, and never changes its input', () => {
    const frame = frameOf({ a: [3, 1, 2] });
    expect(run(frame, new ml.Imputer({ ...io, strategy: 'median' })).numbers('out').values).toBe(
      frame.numbers('a').values,
    );
    expect(cells(frame, 'a')).toEqual([3, 1, 2]);
  });

  test('needs a fallback for an empty column', () => {
    expect(() => run(frameOf({ a: [NaN] }), new ml.Imputer(io))).toThrow('"a" has no value');
    expect(cells(run(frameOf({ a: [NaN] }), new ml.Imputer({ ...io, fallback: 7 })))).toEqual([7]);
  });
});

describe('VectorAssembler', () => {
  const assembler = (handleInvalid?: 'skip' | 'keep') =>
    new ml.VectorAssembler({ inputCols: ['a', 'b'], outputCol: 'out', handleInvalid });

  test('fails, skips or keeps missing values', () => {
    const frame = frameOf({ a: [1, NaN], b: [2, 3] });
    expect(failuresOf(fit(frame, assembler()), frame)).toEqual({ 1: '"a" is empty.' });
    expect(cells(run(frame, assembler('skip')))).toEqual([[1, 2]]);
    expect(cells(run(frame, assembler('keep')))[1]).toEqual([NaN, 3]);
  });

  test('picks the smaller layout, unless the vectors are narrow', () => {
    const layoutWith = (row: number[]) =>
      run(frameOf({ a: [1], b: sparse([row]) }), assembler()).vectors('out').vectors.layout;
    const withZeros = (count: number) => [1, ...Array(count).fill(0)];
    expect([Array(30).fill(1), withZeros(30), withZeros(6)].map(layoutWith)).toEqual(['dense', 'sparse', 'dense']);
  });

  test('says what to do with text', () => {
    expect(() => run(frameOf({ a: ['x'], b: [1] }), assembler())).toThrow('Use a StringIndexer');
  });
});

const matrices = fc.array(
  fc.array(fc.oneof(fc.constant(0), fc.integer({ min: -5, max: 5 })), { minLength: 4, maxLength: 4 }),
  { minLength: 1 },
);

test.each<[string, () => ml.PipelineStage]>([
  ['StandardScaler', () => new ml.StandardScaler(io)],
  ['centred StandardScaler', () => new ml.StandardScaler({ ...io, withMean: true })],
  ['MinMaxScaler', () => new ml.MinMaxScaler(io)],
  ['MaxAbsScaler', () => new ml.MaxAbsScaler(io)],
  ['RobustScaler', () => new ml.RobustScaler({ ...io, withCentering: true })],
  ['IDF', () => new ml.IDF(io)],
  ['Normalizer', () => new ml.Normalizer(io)],
  ['Binarizer', () => new ml.Binarizer({ ...io, threshold: -1 })],
  ['VectorIndexer', () => new ml.VectorIndexer({ ...io, maxCategories: 4 })],
  ['VectorSlicer', () => new ml.VectorSlicer({ ...io, indices: [3, 0], names: ['v_2'] })],
  ['VectorAssembler', () => new ml.VectorAssembler({ inputCols: ['a', 'a'], outputCol: 'out' })],
  ['Interaction', () => new ml.Interaction({ inputCols: ['a', 'a'], outputCol: 'out' })],
])('%s gives the same for dense and sparse vectors, changes neither, and takes no rows too', (_name, stage) => {
  fc.assert(
    fc.property(matrices, (rows) => {
      const frames = [frameOf({ a: dense(rows) }), frameOf({ a: sparse(rows) })];
      const [fromDense, fromSparse] = frames.map((frame) => run(frame, stage()));
      expectClose(cells(fromSparse), cells(fromDense), 1e-12);
      expect(slotsOf(fromSparse)).toEqual(slotsOf(fromDense));
      for (const frame of frames) expect(cells(frame, 'a')).toEqual(rows);
      expect(fit(frames[0], stage()).transformFrame(frames[1].take(new Int32Array())).rowCount).toBe(0);
    }),
    { numRuns: 20 },
  );
});

test('scalers leave sparse vectors sparse where zeros stay zeros', () => {
  const frame = frameOf({
    a: sparse([
      [0, 2],
      [3, 0],
    ]),
  });
  for (const stage of [new ml.StandardScaler(io), new ml.MinMaxScaler(io), new ml.MaxAbsScaler(io), new ml.IDF(io)]) {
    expect(run(frame, stage).vectors('out').vectors.layout).toBe('sparse');
  }
});

test('a scaled index is no longer a category, but keeps its source', () => {
  const result = run(
    frameOf({ colour: ['x', 'y'] }),
    new ml.StringIndexer({ inputCol: 'colour', outputCol: 'index' }),
    new ml.VectorAssembler({ inputCols: ['index'], outputCol: 'a' }),
    new ml.StandardScaler(io),
  );
  expect(result.vectors('a').groups[0].levels).toEqual(['x', 'y']);
  expect(result.vectors('out').groups).toEqual([{ name: 'index', size: 1, source: 'colour' }]);
});

test('RobustScaler divides by the range between the quartiles', () => {
  const frame = frameOf({ a: dense([[0], [1], [2], [3], [400], [NaN]]) });
  expect(cells(run(frame, new ml.RobustScaler({ ...io, withCentering: true }))).flat()).toEqual([
    -1,
    -0.5,
    0,
    0.5,
    199,
    NaN,
  ]);
});

test.each([
  [1, [3 / 7, -4 / 7]],
  [2, [0.6, -0.8]],
  [Infinity, [0.75, -1]],
])('Normalizer with p = %d', (p, expected) => {
  expect(
    cells(
      run(
        frameOf({
          a: dense([
            [3, -4],
            [0, 0],
          ]),
        }),
        new ml.Normalizer({ ...io, p }),
      ),
    ),
  ).toEqual([expected, [0, 0]]);
});

test('slots are sliced in the order asked for, weighed, and counted', () => {
  const frame = frameOf({ a: dense([[1, 2, 3]]) });
  const sliced = run(frame, new ml.VectorSlicer({ ...io, indices: [2], names: ['v_0'] }));
  expect([cells(sliced), slotNames(sliced)]).toEqual([[[3, 1]], ['v_2', 'v_0']]);
  expect(() => run(frame, new ml.VectorSlicer({ ...io, indices: [3] }))).toThrow('no slot 3');
  expect(cells(run(frame, new ml.ElementwiseProduct({ ...io, scalingVec: [2, 0, -1] })))).toEqual([[2, 0, -3]]);
  expect(() => run(frame, new ml.VectorSizeHint({ inputCol: 'a', size: 4 }))).toThrow('3 numbers, not 4');
  expect(() => run(frame, new ml.PCA({ ...io, k: 4 }))).toThrow('only 3 features');
});

describe('DateFeatures', () => {
  const times = (origin: 'date' | 'time' | 'timestamp', ...texts: string[]) =>
    frameOf({ a: { kind: 'number', origin, values: Float64Array.from(texts, (text) => Date.parse(text)) } });
  const train = times('timestamp', '1969-12-29T06:30Z', '1970-01-04T18:30Z', 'empty');

  test('gives a tree one number for each part, and fills missing values with means', () => {
    const result = run(train, new ml.DateFeatures({ ...io, encoding: 'tree' }));
    expect(slotNames(result)).toEqual(
      ['elapsedDays', 'month', 'day', 'weekday', 'timeOfDay', 'missing'].map((part) => `a_${part}`),
    );
    expect(cells(result).map((row) => row.slice(1))).toEqual([
      [12, 29, 1, 6.5, 0],
      [1, 4, 7, 18.5, 0],
      [6.5, 16.5, 4, 12.5, 1],
    ]);
    expect(cells(result)[1][0] - cells(result)[0][0]).toBeCloseTo(6.5, 12);
  });

  test('gives a linear model a slot for each seen value, and zeros for the unseen', () => {
    const result = fit(train, new ml.DateFeatures(io)).transformFrame(times('timestamp', '2024-03-04T18:59Z'));
    const set = slotNames(result).filter((_, slot) => cells(result)[0][slot] === 1);
    expect(set).toEqual(['a_weekday_1', 'a_hour_18']);
    expect(new Set(slotsOf(result).map((slot) => slot.source))).toEqual(new Set(['a']));
  });

  test('leaves out what never varies', () => {
    const parts = (frame: typeof train) => slotNames(run(frame, new ml.DateFeatures({ ...io, encoding: 'tree' })));
    expect(parts(times('date', '2024-03-04', '2024-03-11'))).toEqual(['a_elapsedDays', 'a_day']);
    expect(parts(times('time', '1970-01-01T01:00Z', '1970-01-01T02:00Z'))).toEqual(['a_timeOfDay']);
    expect(parts(times('date', 'empty'))).toEqual([]);
  });
});

import { memoryFile } from '../../../lib/data/sources/local-files';
import { checkImport } from '../../../lib/interop/spark';
import {
  assembler,
  dense,
  importFiles,
  indexer,
  linear,
  logistic,
  parquet,
  pipeline,
  type Files,
} from './saved-models';

const check = async (files: Promise<Files>, ...lines: string[]) =>
  checkImport(await importFiles(files), [memoryFile('proof.csv', lines.join('\n'))]);
const doubling = () => pipeline(assembler('x'), linear(2));
const classifier = (...labels: string[]) => pipeline(indexer('y', 'label', labels), assembler('x'), logistic());

test('reports the largest difference and its row, over the rows that Spark scored', async () => {
  expect(await check(doubling(), 'x,prediction', '1,2.25', '2,3.5', ',', '3,6')).toEqual({
    rows: 3,
    largestDifference: 0.5,
    worst: 'Row 2: prediction is "3.5" in the file, and 4 here.',
  });
});

test.each([
  ['a row that only Spark scored', ',4'],
  ['a prediction that cannot be read', '2,four'],
])('%s cannot pass', async (_what, line) => {
  const result = await check(doubling(), 'x,prediction', '1,2', line, '3,7');
  expect(result).toMatchObject({ largestDifference: Infinity, worst: expect.stringContaining('Row 2') });
});

test.each([[['x,y', '1,2']], [['x,prediction', '1,']]])('%j has nothing to compare', async (lines) => {
  await expect(check(doubling(), ...lines)).rejects.toThrow('nothing to compare');
});

test.each([
  [['no', 'yes'], 'prediction', ['0.0', '1.0'], 0],
  [['no', 'yes'], 'prediction', ['no', 'yes'], 0],
  [['no', 'yes'], 'prediction', ['no', 'no'], 1],
  [['1', '0'], 'prediction', ['0', '1'], 0],
  [['1', '0'], 'prediction', ['1', '0'], 1],
  [['1', '0'], 'y_prediction', ['1', '0'], 0],
  [['5.0', '1.0'], 'prediction', ['5', '1'], 0],
])('with the classes %j, %s %j differs by %d', async (labels, column, [first, second], difference) => {
  const result = await check(classifier(...labels), `x,${column}`, `-1,${first}`, `1,${second}`);
  expect(result.largestDifference).toBe(difference);
});

test("compares probabilities, as a number or as Spark's vector", async () => {
  const difference = async (cell: string) =>
    (await check(classifier('a', 'b'), 'x,prediction,probability', `0,0,${cell}`)).largestDifference;
  expect([await difference('0.75'), await difference('"[0.25,0.5]"'), await difference('"[1,0,0]"')]).toEqual([
    0.25,
    0.25,
    Infinity,
  ]);

  const proof = memoryFile('proof.parquet', await parquet([{ x: 0, prediction: 0, probability: dense(0.375, 0.625) }]));
  expect((await checkImport(await importFiles(classifier('a', 'b')), [proof])).largestDifference).toBe(0.125);
});

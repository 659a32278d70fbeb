import { readdirSync, readFileSync } from 'node:fs';
import { fixture } from '../../support/shared';
import { cellsOf, expectClose, sparkTable } from '../../support/spark';
import { Folder } from '../../../lib/interop/spark/folder';
import { readers } from '../../../lib/interop/spark/readers';
import { listStages } from '../../../lib/interop/spark/saved-stages';
import { memoryFile } from '../../../lib/data';
import { RegexTokenizer } from '../../../lib/mllib';
import { importFiles, readFolder, scorerOf } from './saved-models';

const MODELS = readdirSync(fixture('spark-more/models')).filter((name) => /^(?!sql|lsh|fp).*spark4$/.test(name));
const folderOf = (name: string) => readFolder(fixture('spark-more/models', name));

function rowsOf(name: string) {
  const lines = readFileSync(fixture('spark-more/models', `${name}.csv`), 'utf8').split(/\r?\n/);
  const [header, ...rows] = lines.filter(Boolean).map((line) => line.split(','));
  return rows.map((cells) => Object.fromEntries(header.map((column, index) => [column, cells[index]])));
}

test.each(MODELS)('%s predicts as Spark did', async (name) => {
  const rows = rowsOf(name);
  const results = Object.keys(rows[0]).filter((column) => /_(prediction|probability)$/.test(column));
  const inputs = rows.map((row) => Object.fromEntries(Object.entries(row).filter(([key]) => !results.includes(key))));
  const { predictions } = await scorerOf(await importFiles(folderOf(name))).predict(inputs);
  const typed = (cell: string) => (Number.isNaN(Number(cell)) ? cell : Number(cell));
  for (const path of results)
    expectClose(
      predictions.map((row) => row[path]),
      rows.map((row) => typed(row[path])),
      1e-9,
      { path },
    );
});

test.each([
  ['lsh-min-hash-spark4', [0, 1, 2], 'hashes', 'hashes'],
  ['lsh-projection-spark4', [0, 1, 2], 'hashes', 'hashes'],
  ['fp-growth-spark4', [1], 'prediction', 'items_prediction'],
])('the stages of %s beside its SQL give what Spark gave', async (name, positions, output, column) => {
  const files = Object.entries(folderOf(name)).map(([path, bytes]) => memoryFile(path, bytes));
  const saved = await listStages(await Folder.ofModel(files));
  let table = new RegexTokenizer({ inputCol: 'note', outputCol: 'items', toLowercase: false }).transform(
    sparkTable('test'),
  );
  for (const at of positions)
    for (const { stage } of await readers.get(saved[at].className)!(saved[at], { before: [] }))
      table = stage.transform(table);
  expect(cellsOf(table, output).map((list) => list.join(' '))).toEqual(rowsOf(name).map((row) => row[column]));
});

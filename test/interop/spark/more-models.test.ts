import { readdirSync, readFileSync } from 'node:fs';
import { fixture } from '../../support/shared';
import { expectClose } from '../../support/spark';
import { importFiles, readFolder, scorerOf } from './saved-models';

const MODELS = readdirSync(fixture('spark-more/models')).filter((name) => /spark4$/.test(name));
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
  const typed = (cell: string) =>
    cell === '' && name.startsWith('sql') ? null : Number.isNaN(parseFloat(cell)) ? cell : Number(cell);
  for (const path of results)
    expectClose(
      predictions.map((row) => row[path]),
      rows.map((row) => typed(row[path])),
      1e-9,
      { path },
    );
});

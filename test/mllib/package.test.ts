// The library as another project sees it, from the built package.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { fixture, projectRoot } from '../support/shared';

const folderOf = (name: string) => path.dirname(require.resolve(`${name}/package.json`));
let project: string;

beforeAll(() => {
  project = mkdtempSync(path.join(tmpdir(), 'fanfold-user-'));
  mkdirSync(path.join(project, 'node_modules'));
  symlinkSync(projectRoot, path.join(project, 'node_modules/fanfold'), 'junction');
  symlinkSync(
    path.dirname(require.resolve('apache-arrow')),
    path.join(project, 'node_modules/apache-arrow'),
    'junction',
  );
});
afterAll(() => rmSync(project, { recursive: true }));

function run(file: string, source: string, ...command: string[]) {
  writeFileSync(path.join(project, file), source);
  const { stdout, stderr } = spawnSync(process.execPath, [...command, file], { cwd: project, encoding: 'utf8' });
  return stdout + stderr;
}

test("a plain script imports it, mixes it with its own Arrow, and loads nothing of Azure's or DuckDB's", () => {
  const output = run(
    'script.mjs',
    `import { createRequire } from 'node:module';
     import { DataType, tableFromIPC, tableFromJSON, tableToIPC } from 'apache-arrow';
     import { IndexToString, LogisticRegression, Pipeline, VectorAssembler } from 'fanfold/mllib';
     const table = tableFromJSON([0, 1, 2, 3].map((x) => ({ x, name: 'row ' + x, label: x > 1 ? 1 : 0 })));
     const stages = [
       new VectorAssembler({ inputCols: ['x'], outputCol: 'features' }),
       new LogisticRegression(),
       new IndexToString({ inputCol: 'prediction', outputCol: 'answer', labels: ['no', 'yes'] }),
     ];
     const scored = tableFromIPC(tableToIPC(new Pipeline({ stages }).fit(table).transform(table)));
     const loaded = Object.keys(createRequire(import.meta.url).cache).filter((file) => /@azure|azurite|durable-|duckdb|ml-matrix/.test(file));
     console.log(JSON.stringify([[...scored.getChild('answer')], scored.get(3).name, loaded, Object.hasOwn(DataType, Symbol.hasInstance)]));`,
  );
  expect(output.trim()).toBe(JSON.stringify([['no', 'no', 'yes', 'yes'], 'row 3', [], false]));
});

test('the script in docs/pyspark.md runs', () => {
  const [, script] = /```js\n(.*?)```/s.exec(readFileSync(path.join(projectRoot, 'docs/pyspark.md'), 'utf8'))!;
  expect(run('example.mjs', script).match(/prediction: [01]/g)).toHaveLength(20);
});

test('its types take right calls and refuse wrong ones', () => {
  const compiler = path.join(folderOf('@typescript/native'), 'bin/tsc');
  const output = run(
    'script.mts',
    `import { tableFromJSON } from 'apache-arrow';
     import { LogisticRegression, ParamGridBuilder, Pipeline } from 'fanfold/mllib';
     const lr = new LogisticRegression({ maxIter: 5 }).setRegParam(0.1);
     const area: number = lr.fit(tableFromJSON([{ label: 1 }])).summary.areaUnderROC;
     new Pipeline({ stages: [lr] }).fit(tableFromJSON([{ area }])).stages.length;
     new ParamGridBuilder().addGrid(lr.regParam, [0.1]);
     // @ts-expect-error a misspelt parameter
     new LogisticRegression({ maxIters: 5 });
     // @ts-expect-error a value of the wrong type
     new ParamGridBuilder().addGrid(lr.regParam, ['much']);`,
    compiler,
    ...['--noEmit', '--strict', '--skipLibCheck', '--module', 'node20'],
  );
  expect(output).toBe('');
});

test.each([
  ['io.mjs', "import { readParquet } from 'fanfold/io'; import { collect } from 'fanfold/mllib';"],
  ['io.cjs', "const { readParquet } = require('fanfold/io'); const { collect } = require('fanfold/mllib');"],
])('%s reads a Parquet file', (file, imports) => {
  const input = JSON.stringify(fixture('spark-more/differences/float32-linear/input.parquet'));
  expect(
    run(file, `${imports} readParquet(${input}).then((table) => console.log(String(collect(table).length)));`).trim(),
  ).toBe('9');
});

import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { runOnnx } from '../interop/onnx/runtime';
import { lacksPackage } from '../support/python';
import { describeUnless, projectRoot } from '../support/shared';
import { table, useCommandLine } from './fanfold';

const cli = useCommandLine();
const rows = [
  { x: 4.5, kind: 'a' },
  { x: '1', kind: 'B' },
  { x: null, kind: 'new' },
];
let expected: number[];

beforeAll(async () => {
  cli.write('data.csv', table(200));
  const targets = { label: { models: { only: { estimator: 'LogisticRegression' } } } };
  cli.write(
    'recipe.yaml',
    JSON.stringify({
      name: 'leaves',
      data: './data.csv',
      derive: { twice: 'x * 2' },
      features: ['twice', 'kind'],
      targets,
    }),
  );
  cli.write('new.jsonl', rows.map((row) => JSON.stringify(row)).join('\n'));
  await cli.json('train', 'recipe.yaml');
  await cli.json('score', 'leaves', 'new.jsonl', '--out', 'scored.jsonl');
  expected = readFileSync(cli.file('scored.jsonl'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line).label_probability);
}, 90_000);

test('a plain Node script scores raw rows as the app does, derived columns included', async () => {
  const { file } = await cli.json('export', 'leaves', '--format', 'fanfold');
  const script = `
    import { loadVersion } from 'fanfold/scoring';
    const { predictions } = await (await loadVersion(process.argv[1])).predict(${JSON.stringify(rows)});
    console.log(JSON.stringify([predictions, await loadVersion('docs').catch((error) => error.message)]));`;
  const printed = execFileSync(process.execPath, ['--input-type=module', '-e', script, cli.file(file)], {
    cwd: projectRoot,
  });
  const [predictions, refusal] = JSON.parse(printed.toString());
  expect(predictions.map((row: any) => row.label_probability)).toEqual(
    expected.map((value) => expect.closeTo(value, 9)),
  );
  expect(refusal).toMatch(/^docs has no version.json/);
});

describeUnless(lacksPackage('onnxruntime'), 'export', () => {
  test('writes ONNX, and says which inputs are derived', async () => {
    const { stdout } = await cli.run('export', 'leaves', '--format', 'onnx', '--version', '1', '--out', 'out/m.onnx');
    expect(stdout).toContain('"twice" is derived, and becomes an input. Compute it as: x * 2');
    const answers = runOnnx(
      readFileSync(cli.file('out/m.onnx')),
      rows.map(({ x, kind }) => ({ twice: x && +x * 2, kind })),
    );
    expect(answers.map((row) => row.label_probability)).toEqual(expected.map((value) => expect.closeTo(value, 9)));
  });
});

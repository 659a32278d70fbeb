import { execSync } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { projectRoot } from '../support/shared';
import { useCommandLine } from './fanfold';

const cli = useCommandLine();

test('the commands of docs/tutorial.md do what it says', async () => {
  cpSync(path.join(projectRoot, 'examples'), cli.file('examples'), { recursive: true });
  const main = `"${process.execPath}" "${path.join(projectRoot, 'dist/cli/main.js')}"`;
  const printed = readFileSync(path.join(projectRoot, 'docs/tutorial.md'), 'utf8')
    .match(/^npx fanfold .*/gm)!
    .filter((line) => !line.includes(' serve'))
    .map((line) =>
      execSync(line.replace('npx fanfold', main), { cwd: cli.file('.'), encoding: 'utf8', stdio: 'pipe' }),
    );
  expect(printed.join()).toMatch(/v1, now the champion[^]*72 of 72 rows scored[^]*Registered tickets v2/);
  const { history } = await cli.json('models', 'tickets');
  expect(history.map(({ version }) => version)).toEqual([1, 2, 1]);
});

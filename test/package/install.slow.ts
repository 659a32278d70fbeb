// The package as a user gets it. The git URL serves the last commit, not the working tree.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { removeFolder, temporaryFolder } from '../support/host';
import { projectRoot } from '../support/shared';
import { run } from './run';

jest.setTimeout(1_800_000);

const SOURCES = {
  'a tarball': (folder: string) => {
    run(projectRoot, `npm pack --pack-destination "${folder}"`);
    const { version } = JSON.parse(readFileSync(path.join(projectRoot, 'package.json'), 'utf8'));
    return `./fanfold-${version}.tgz`;
  },
  'a git URL': () => `git+${pathToFileURL(projectRoot)}#${run(projectRoot, 'git rev-parse HEAD').trim()}`,
};

describe.each(Object.entries(SOURCES))('installed from %s', (_, sourceIn) => {
  const folder = temporaryFolder();
  const examples = 'node_modules/fanfold/examples';
  const fanfold = (args: string) => JSON.parse(run(folder, `npx --no -- fanfold ${args} --json`));

  beforeAll(() => {
    writeFileSync(path.join(folder, 'package.json'), '{ "private": true }');
    run(folder, `npm install --no-audit --no-fund --prefer-offline "${sourceIn(folder)}"`);
  });
  afterAll(() => removeFolder(folder));

  test('no package has an install step, so none can download anything', () => {
    const { packages } = JSON.parse(readFileSync(path.join(folder, 'package-lock.json'), 'utf8'));
    expect(Object.keys(packages)).toContain('node_modules/durable-functions');
    expect(Object.keys(packages).filter((name) => packages[name].hasInstallScript)).toEqual([]);
  });

  test('fewer than 230 packages are installed', () => {
    expect(run(folder, 'npm ls --all --parseable').trim().split('\n').length).toBeLessThan(230);
  });

  test('fanfold demo trains and scores', () => {
    const { run: training, scoring } = fanfold('demo --no-open');
    expect([training.status, scoring.status]).toEqual(['succeeded', 'succeeded']);
    expect(scoring.rows.scored).toBeGreaterThan(1000);
  });

  test('fanfold train runs an example', () => {
    expect(fanfold(`train ${examples}/tickets.yaml --data ${examples}/tickets.csv`)).toMatchObject({
      status: 'succeeded',
      version: 1,
    });
  });

  test('fanfold/mllib can be imported and required, and has its types', () => {
    cpSync(path.join(folder, examples, 'library.mjs'), path.join(folder, 'library.mjs'));
    expect(run(folder, 'node library.mjs')).toMatch(/Test accuracy: (0\.9|1\.0)/);
    expect(run(folder, `node -p "typeof require('fanfold/mllib').GBTClassifier"`).trim()).toBe('function');

    const typed =
      "import { LinearRegression } from 'fanfold/mllib';\n// @ts-expect-error\nnew LinearRegression({ maxIter: 'ten' });\n";
    writeFileSync(path.join(folder, 'typed.ts'), typed);
    const compiler = path.join(path.dirname(require.resolve('@typescript/native/package.json')), 'bin/tsc');
    expect(run(folder, `node "${compiler}" --noEmit --strict --skipLibCheck --module node20 typed.ts`)).toBe('');
  });
});

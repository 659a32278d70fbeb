import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { catalog } from '../../lib/mllib/catalog';
import { fixture, projectRoot } from '../support/shared';
import { sparkJson } from '../support/spark';

test('docs/reference.md is current; if not, run: node scripts/reference.mjs', () => {
  const generated = execFileSync(process.execPath, ['scripts/reference.mjs', '--print'], {
    cwd: projectRoot,
    encoding: 'utf8',
  });
  expect(readFileSync(path.join(projectRoot, 'docs/reference.md'), 'utf8')).toBe(generated);
});

test('every parameter says what it means', () => {
  const silent = [...catalog].flatMap(([name, { spec }]) =>
    Object.keys(spec.params)
      .filter((param) => !spec.params[param].description)
      .map((param) => `${name}.${param}`),
  );
  expect(silent).toEqual([]);
});

describe('the catalog beside Spark', () => {
  test('has all its classes, and its defaults but for exact areas and unpruned trees', () => {
    const differences = Object.entries<Record<string, unknown>>(sparkJson('defaults')).flatMap(([name, defaults]) => {
      const StageClass = catalog.get(name);
      if (!StageClass) return [name];
      const { params, spec } = new StageClass();
      return Object.keys(defaults)
        .filter((param) => !spec.refused?.[param])
        .filter((param) => {
          const [ours, sparks] = [params[param] ?? null, defaults[param]];
          // The recording keeps twelve digits.
          const isSame =
            Object.is(ours, sparks) ||
            (typeof sparks === 'number' && Math.abs(Number(ours ?? NaN) / sparks - 1) < 1e-11);
          return !(param in spec.params && isSame);
        })
        .map((param) => `${name}.${param}`);
    });
    expect(differences).toEqual([
      'BinaryClassificationEvaluator.numBins',
      'DecisionTreeClassifier.pruneTree',
      'RandomForestClassifier.pruneTree',
    ]);
  });

  test('has a test that names each recorded case', () => {
    const sources = readdirSync(__dirname, { recursive: true, encoding: 'utf8' })
      .filter((file) => file.endsWith('spark-cases.test.ts'))
      .map((file) => readFileSync(path.join(__dirname, file), 'utf8'))
      .join();
    const words = new Set(sources.split(/[^\w-]+/));
    const cases = readdirSync(fixture('spark/cases')).map((file) => path.basename(file, '.json'));
    expect(cases.length).toBeGreaterThan(50);
    expect(cases.filter((name) => !words.has(name))).toEqual([]);
  });
});

import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { projectRoot } from './support/shared';

const listed = (...patterns: string[]) =>
  execFileSync('git', ['ls-files', '--', ...patterns], { cwd: projectRoot, encoding: 'utf8' })
    .trim()
    .split('\n')
    .map((file) => path.join(projectRoot, file));

function importsOf(file: string): string[] {
  return [...readFileSync(file, 'utf8').matchAll(/(?:from |import\(?\s?)'(\.[^']*?)(?:\.js)?'/g)].flatMap(
    ([, specifier]) => {
      const base = path.resolve(path.dirname(file), specifier);
      return [`${base}.ts`, path.join(base, 'index.ts')].find(existsSync) ?? [];
    },
  );
}

test('no file imports in a circle, types included', () => {
  const done = new Set<string>();
  const circles: string[] = [];
  const visit = (file: string, above: string[]) => {
    if (above.includes(file))
      circles.push(
        [...above.slice(above.indexOf(file)), file].map((each) => path.relative(projectRoot, each)).join(' > '),
      );
    else if (!done.has(file)) for (const other of importsOf(file)) visit(other, [...above, file]);
    done.add(file);
  };
  for (const file of listed('*.ts', ':!test')) visit(file, []);
  expect(done.size).toBeGreaterThan(300);
  expect(circles).toEqual([]);
});

test('no test imports from the benchmark', () => {
  const bench = path.join(projectRoot, 'bench');
  expect(listed('test/*.ts').filter((file) => importsOf(file).some((other) => other.startsWith(bench)))).toEqual([]);
});

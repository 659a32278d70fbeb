import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { parse } from 'yaml';
import { removeFolder, temporaryFolder } from '../support/host';
import { projectRoot } from '../support/shared';

const read = (file: string) => readFileSync(path.resolve(projectRoot, file), 'utf8');

// The real hook, manifest and set-up, over a build and a packaging that only copy one file.
test("azd's hook packages the present source, not a stale dist/", () => {
  const { posix, windows } = parse(read('azure.yaml')).services.app.hooks.prepackage;
  const copy = (from: string, to: string) => `(await import('node:fs')).copyFileSync('${from}', '${to}');`;
  const files = {
    'package.json': read('package.json'),
    'scripts/setup.mjs': read('scripts/setup.mjs'),
    'scripts/build.mjs': copy('source', 'dist/built'),
    'scripts/package.mjs': copy('dist/built', 'shipped'),
    source: 'new',
    'dist/built': 'stale',
  };
  const folder = temporaryFolder();
  try {
    for (const name of ['scripts', 'dist']) mkdirSync(path.join(folder, name));
    for (const [name, text] of Object.entries(files)) writeFileSync(path.join(folder, name), text);
    expect(spawnSync(posix.run, { shell: true, cwd: folder }).status).toBe(0);
    expect([read(path.join(folder, 'shipped')), windows.run]).toEqual(['new', posix.run]);
  } finally {
    removeFolder(folder);
  }
});

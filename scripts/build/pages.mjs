// Type-checks lib/report/browser and bundles each page's script and styles into dist/pages.
import { execFileSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { noticesOf } from '../notices.mjs';

const source = 'lib/report/browser';
const outdir = 'dist/pages';

const compiler = fileURLToPath(new URL('bin/tsc', import.meta.resolve('@typescript/native/package.json')));
execFileSync(process.execPath, [compiler, '-p', source], { stdio: 'inherit' });

const { metafile } = await build({
  entryPoints: readdirSync(`${source}/pages`).map((file) => `${source}/pages/${file}`),
  outdir,
  bundle: true,
  minify: true,
  metafile: true,
  target: 'es2022',
  legalComments: 'none',
});

writeFileSync(`${outdir}/LICENSES.txt`, noticesOf(metafile));

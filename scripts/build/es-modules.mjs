// The library as ES modules. A script that imports Arrow gets Arrow's ES build, whose classes are not those of the
// CommonJS one, so the library must import that same build.
import { rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { noticesOf } from '../notices.mjs';

const outdir = 'dist/esm';

rmSync(outdir, { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: { mllib: 'lib/mllib/index.ts', io: 'lib/data/io.ts' },
  outdir,
  outExtension: { '.js': '.mjs' },
  format: 'esm',
  platform: 'node',
  bundle: true,
  splitting: true,
  external: ['apache-arrow', '@duckdb/node-api', '@duckdb/node-bindings', '@foxglove/wasm-zstd', 'ml-matrix'],
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module';\nconst require = requireFrom(import.meta.url);",
  },
  metafile: true,
  logLevel: 'error',
});
writeFileSync(`${outdir}/LICENSES.txt`, noticesOf(metafile));

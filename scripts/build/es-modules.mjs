// The library as ES modules. A script that imports Arrow gets Arrow's ES build, whose classes are not those of the
// CommonJS one, so the library must import that same build.
import { rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';
import { noticesOf } from '../notices.mjs';

const outdir = 'dist/esm';

/** An `import()` of these CommonJS packages loses their named exports, so a module that requires them stands in. */
const required = {
  name: 'required',
  setup(bundler) {
    bundler.onResolve({ filter: /^(@duckdb\/node-api|chardet)$/ }, ({ path }) => ({ path, namespace: 'required' }));
    bundler.onLoad({ filter: /./, namespace: 'required' }, ({ path }) => {
      const names = Object.keys(createRequire(import.meta.url)(path)).filter((name) => name !== 'default');
      return { contents: `export const { ${names.join(', ')} } = requireFrom(import.meta.url)('${path}');` };
    });
  },
};

rmSync(outdir, { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: { mllib: 'lib/mllib/index.ts', io: 'lib/data/io.ts' },
  outdir,
  outExtension: { '.js': '.mjs' },
  format: 'esm',
  platform: 'node',
  bundle: true,
  splitting: true,
  external: ['apache-arrow', '@duckdb/node-bindings', '@foxglove/wasm-zstd', 'ml-matrix'],
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module';\nconst require = requireFrom(import.meta.url);",
  },
  plugins: [required],
  metafile: true,
  logLevel: 'error',
});
writeFileSync(`${outdir}/LICENSES.txt`, noticesOf(metafile));

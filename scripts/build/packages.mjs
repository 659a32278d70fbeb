// Half of a cold start is Node finding and compiling the two thousand files of these packages. So each group is bundled
// into dist/node_modules, where the compiled code finds it ahead of the installed package.
// apache-arrow is not among them, since a user's tables must be of the same classes as ours.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { V8_FLAGS } from '../../dist/local/tuning.js';
import { noticesOf } from '../notices.mjs';

const AZURITE_PARTS = ['Blob', 'Queue', 'Table'].flatMap((service) =>
  [`${service}RequestListenerFactory`, `persistence/Loki${service}MetadataStore`].map(
    (part) => `azurite/dist/src/${service.toLowerCase()}/${part}`,
  ),
);
/** A bundle lies in the folder of its first package. */
const GROUPS = [
  ['@azure/storage-blob', '@azure/storage-queue', '@azure/data-tables'],
  ['durable-functions'],
  ['@duckdb/node-api'],
  ['yaml'],
  ['zod'],
  AZURITE_PARTS,
];
const SHARED_WITH_THE_APP = ['@azure/functions', '@duckdb/node-bindings'];
/** For Azurite's telemetry, debug logs, OAuth and HTTP client, which stay off; and zod's messages in other languages. */
const UNUSED = /^(applicationinsights|winston|jsonwebtoken|tough-cookie|tunnel|\.\.\/locales\/index\.cjs)$/;

const output = 'dist/node_modules';
const loader = 'scripts/load-bundle.cjs';
const packageOf = (specifier) => /^(@[^/]+\/)?[^/]+/.exec(specifier)[0];

const leaveOutUnused = {
  name: 'leave-out-unused',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: UNUSED }, ({ path }) => ({ path, namespace: 'unused' }));
    onLoad({ filter: /./, namespace: 'unused' }, () => ({ contents: 'module.exports = {};' }));
  },
};

async function bundle(specifiers) {
  const folder = path.join(output, packageOf(specifiers[0]));
  const loaders = specifiers.map((specifier) => `'${specifier}': () => require('${specifier}')`);
  const { metafile } = await build({
    stdin: { contents: `module.exports = { ${loaders.join()} };`, resolveDir: '.' },
    outfile: path.join(folder, 'bundle.js'),
    bundle: true,
    platform: 'node',
    external: SHARED_WITH_THE_APP,
    plugins: [leaveOutUnused],
    supported: { 'dynamic-import': false },
    legalComments: 'none',
    minifyWhitespace: true,
    lineLimit: 200,
    metafile: true,
    logLevel: 'error',
  });
  writeFileSync(path.join(folder, 'LICENSES.txt'), noticesOf(metafile));
  const load = path.join(folder, 'load.js');
  copyFileSync(loader, load);
  for (const flags of [[], V8_FLAGS]) execFileSync(process.execPath, [...flags, load]);

  for (const specifier of specifiers) {
    const place = path.join(output, specifier);
    mkdirSync(place, { recursive: true });
    const fromThere = `./${path.relative(place, load).replaceAll(path.sep, '/')}`;
    writeFileSync(path.join(place, 'index.js'), `module.exports = require('${fromThere}')['${specifier}']();\n`);
  }
}

const hash = createHash('sha256').update([process.version, ...V8_FLAGS].join());
for (const input of ['package-lock.json', loader, fileURLToPath(import.meta.url)])
  if (existsSync(input)) hash.update(readFileSync(input));
const [stampFile, stamp] = [path.join(output, 'built-from'), hash.digest('hex')];

if (!existsSync(stampFile) || readFileSync(stampFile, 'utf8') !== stamp) {
  rmSync(output, { recursive: true, force: true });
  await Promise.all(GROUPS.map(bundle));
  writeFileSync(stampFile, stamp);
}

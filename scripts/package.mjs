// Makes what is deployed, on any system: FOLDER/app, which azd takes, and the same as FOLDER/fanfold.zip.
// Usage: node scripts/package.mjs [FOLDER], after a build. FOLDER is `out` unless given.
import { execSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';
import { zipSync } from 'fflate';

const APP_FOLDERS = ['functions', 'orchestrations', 'activities', 'lib', 'pages', 'node_modules'];
/** A code cache is good only for the very Node that made it. */
const NEVER_RUN = /\.([cm]?ts|map|tsbuildinfo|cache)$/;
const AZURE_PLATFORM = '--os=linux --cpu=x64 --libc=glibc';

const output = path.resolve(process.argv[2] ?? 'out');
const app = path.join(output, 'app');

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => path.join(entry.parentPath, entry.name));

/** The packages that the app's code can load, now or later, from any of its entry points. */
async function importedPackages() {
  const { metafile } = await build({
    entryPoints: filesIn('dist/functions').filter((file) => file.endsWith('.js')),
    bundle: true,
    platform: 'node',
    packages: 'external',
    metafile: true,
    write: false,
    outdir: output,
    logLevel: 'error',
  });
  const imports = Object.values(metafile.inputs).flatMap((input) => input.imports);
  return new Set(imports.filter(({ external }) => external).map((each) => /^(@[^/]+\/)?[^/]+/.exec(each.path)[0]));
}

/** It leaves out the packages that the build has bundled. */
async function writeManifest() {
  const { name, version, license, type, main, dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  const imported = await importedPackages();
  const isInstalled = ([dependency]) => imported.has(dependency) && !existsSync(`dist/node_modules/${dependency}`);
  const manifest = {
    ...{ name, version, license, type, main },
    // The app reads its own version as `fanfold/package.json`.
    exports: { './package.json': './package.json' },
    dependencies: Object.fromEntries(Object.entries(dependencies).filter(isInstalled)),
  };
  writeFileSync(path.join(app, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`);
}

/** Given the project's whole lock file, `npm ci` takes from it just what the manifest needs. */
function installDependencies() {
  const lockFile = path.join(app, 'package-lock.json');
  cpSync('package-lock.json', lockFile);
  execSync(
    `npm ci ${AZURE_PLATFORM} --omit=dev --include=optional --ignore-scripts --no-bin-links --no-audit --no-fund --prefer-offline --loglevel=error`,
    { cwd: app, stdio: 'inherit' },
  );
  rmSync(lockFile);
}

rmSync(app, { recursive: true, force: true });
mkdirSync(app, { recursive: true });
for (const entry of ['host.json', 'LICENSE', ...APP_FOLDERS.map((folder) => `dist/${folder}`)]) {
  cpSync(entry, path.join(app, entry), { recursive: true });
}
rmSync(path.join(app, 'dist/node_modules/azurite'), { recursive: true });
await writeManifest();
installDependencies();
for (const file of filesIn(app)) if (NEVER_RUN.test(file)) rmSync(file);

const entries = filesIn(app).map((file) => [path.relative(app, file).replaceAll(path.sep, '/'), readFileSync(file)]);
const zip = zipSync(Object.fromEntries(entries));
const zipFile = path.join(output, 'fanfold.zip');
writeFileSync(zipFile, zip);
console.log(`${zipFile}: ${entries.length} files, ${(zip.length / 1e6).toFixed(0)} MB`);

// The deployment zip, as `npm run package` makes it.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import path from 'node:path';
import { unzipSync } from 'fflate';
import { registeredFunctions } from '../infra/functions';
import { App } from '../support/app';
import { removeFolder, temporaryFolder } from '../support/host';
import { projectRoot } from '../support/shared';
import { toCsv, tripRecipe, trips } from '../support/trips';
import { run } from './run';

const folder = temporaryFolder();
const unpacked = path.join(folder, 'unpacked');
const readJson = (...parts: string[]) => JSON.parse(readFileSync(path.join(...parts), 'utf8'));
let files: string[];
let packages: string[];

beforeAll(() => {
  // As on a Windows laptop, where npm would take that system's binaries unless told otherwise.
  run(projectRoot, `node scripts/package.mjs "${folder}"`, { npm_config_os: 'win32', npm_config_cpu: 'arm64' });
  const entries = unzipSync(readFileSync(path.join(folder, 'fanfold.zip')));
  files = Object.keys(entries);
  for (const file of files) {
    mkdirSync(path.dirname(path.join(unpacked, file)), { recursive: true });
    writeFileSync(path.join(unpacked, file), entries[file]);
  }
  packages = files.flatMap((file) => /^(.*node_modules\/(?:@[^/]+\/)?[^/]+)\/package\.json$/.exec(file)?.[1] ?? []);
});
afterAll(() => removeFolder(folder));

test('holds the built app, and nothing that only runs on a laptop', () => {
  expect(readdirSync(unpacked).sort()).toEqual(['LICENSE', 'dist', 'host.json', 'node_modules', 'package.json']);
  expect(readdirSync(path.join(unpacked, 'dist')).sort()).toEqual([
    'activities',
    'functions',
    'lib',
    'node_modules',
    'orchestrations',
    'pages',
  ]);
  expect(files.filter((file) => /\/(azurite|vega-datasets|commander|esbuild|typescript)\//.test(file))).toEqual([]);
  expect(registeredFunctions({}, unpacked)).toEqual(registeredFunctions());
});

test("holds Linux x64 binaries alone, and every package at the lock file's version", () => {
  const locked = readJson(projectRoot, 'package-lock.json').packages;
  const versions = (versionOf: (each: string) => string) => packages.map((each) => `${each} ${versionOf(each)}`);
  expect(versions((each) => readJson(unpacked, each, 'package.json').version)).toEqual(
    versions((each) => locked[each]?.version),
  );
  expect(packages.filter((each) => locked[each].os)).toEqual(['node_modules/@duckdb/node-bindings-linux-x64']);
});

test('holds every package that its code names', () => {
  const named = files
    .filter((file) => /^dist\/(?!pages\/|node_modules\/).*\.js$/.test(file))
    .flatMap((file) => [
      ...readFileSync(path.join(unpacked, file), 'utf8').matchAll(
        /(?<!\.)\b(?:require|import)\(['"]((?:@[\w-]+\/)?\w[\w:-]*)/g,
      ),
    ])
    .map(([, name]) => name);
  expect(named).toContain('@duckdb/node-api');
  const isThere = (name: string) =>
    ['', 'dist'].some((at) => existsSync(path.join(unpacked, at, 'node_modules', name)));
  expect(named.filter((name) => !isBuiltin(name) && name !== 'fanfold' && !isThere(name))).toEqual([]);
});

(process.platform === 'linux' && process.arch === 'x64' ? test : test.skip)(
  'trains, scores and serves its pages',
  async () => {
    const app = await new App().start({ app: unpacked });
    try {
      await app.upload('datasets/trips.csv', toCsv(trips(500)));
      const { id, status } = await app.train(tripRecipe('trips'));
      expect(status).toBe('succeeded');
      expect(await app.drop('trips', 'new.csv', toCsv(trips(10, 2)))).toMatchObject({
        status: 'succeeded',
        rows: { scored: 10 },
      });
      expect(await app.get(`/runs/${id}/report`)).toMatch(/^<!doctype html>/i);
    } finally {
      await app.host.stop();
    }
  },
);

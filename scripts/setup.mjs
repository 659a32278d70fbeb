// Makes a fresh clone ready: installs the dependencies if the lock file is newer than they are, then builds.
import { execSync } from 'node:child_process';
import { statSync } from 'node:fs';

const modified = (file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  console.error('Installing the packages, which takes about a minute the first time...');
  execSync('npm ci --ignore-scripts --include=dev --prefer-offline --loglevel=error', { stdio: 'inherit' });
}
console.error('Building...');
await import('./build.mjs');

import { readFileSync } from 'node:fs';

export const FANFOLD_VERSION = (
  JSON.parse(readFileSync(require.resolve('fanfold/package.json'), 'utf8')) as { version: string }
).version;

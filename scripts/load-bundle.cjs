// Copied beside each bundle that build/packages.mjs makes. It runs the bundle from V8's code cache, if there is one for
// this very Node and its flags.
const { existsSync, readFileSync, writeFileSync } = require('node:fs');
const { wrap } = require('node:module');
const path = require('node:path');
const { cachedDataVersionTag } = require('node:v8');
const { Script } = require('node:vm');

const filename = path.join(__dirname, 'bundle.js');
const cacheFile = path.join(
  __dirname,
  `${process.version}-${process.platform}-${process.arch}-${cachedDataVersionTag()}.cache`,
);
const cachedData = existsSync(cacheFile) ? readFileSync(cacheFile) : undefined;
const script = new Script(wrap(readFileSync(filename, 'utf8')), { filename, cachedData });
script.runInThisContext()(exports, require, module, filename, __dirname);

if (require.main === module) {
  for (const load of Object.values(module.exports)) load();
  writeFileSync(cacheFile, script.createCachedData());
}

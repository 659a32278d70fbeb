// Preloaded into a host's worker, which then dies when it replays an orchestration that has a file in FATAL_REPLAYS.
const { existsSync, rmSync } = require('node:fs');
const Module = require('node:module');
const path = require('node:path');

const load = Module._load;
Module._load = function (request, ...rest) {
  const loaded = load.call(this, request, ...rest);
  if (request !== '../orchestrations') return loaded;
  const mortal = ([name, orchestration]) => [
    name,
    function* (context) {
      const mark = path.join(process.env.FATAL_REPLAYS, name);
      if (existsSync(mark)) {
        rmSync(mark);
        process.kill(process.pid, 'SIGKILL');
      }
      return yield* orchestration(context);
    },
  ];
  return { orchestrations: Object.fromEntries(Object.entries(loaded.orchestrations).map(mortal)) };
};

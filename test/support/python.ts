import { spawnSync } from 'node:child_process';

export const PYTHON = process.env.FANFOLD_TEST_PYTHON ?? 'python3';

/** For `describeUnless`. */
export const lacksPackage = (name: string) =>
  spawnSync(PYTHON, ['-c', `import importlib.util as u, sys; sys.exit(not u.find_spec("${name}"))`]).status !== 0 &&
  `${PYTHON} has no ${name}. Set FANFOLD_TEST_PYTHON to a Python that does.`;

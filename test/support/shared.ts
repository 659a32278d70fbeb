import { existsSync } from 'node:fs';
import path from 'node:path';

export const projectRoot = path.resolve(__dirname, '../..');
const sharedRoot = path.resolve(projectRoot, '../shared');

/** A path in the folder of outside data that lies beside the project. */
export const shared = (...parts: string[]) => path.join(sharedRoot, ...parts);

export const fixture = (...parts: string[]) => path.join(projectRoot, 'test/fixtures', ...parts);

/**
 * `describe`, or where something is `lacking`, a skip that says what. A machine with ../shared is meant to run every
 * test, so there a skip is a failure.
 */
export function describeUnless(lacking: string | false | undefined, name: string, body: () => void) {
  if (!lacking) return describe(name, body);
  if (existsSync(sharedRoot))
    return test(name, () => {
      throw new Error(`It cannot run: ${lacking}`);
    });
  process.stderr.write(`Skipped "${name}": ${lacking}\n`);
  describe.skip(name, body);
}

/** Read the folder's files inside tests or hooks only. */
export const describeShared = (name: string, body: () => void) =>
  describeUnless(!existsSync(sharedRoot) && 'there is no ../shared folder.', name, body);

import './score/commit-result';
import './train/prepare-data';

/** Importing this file loads what the first activity would otherwise wait for. */
export function warmUp(): Promise<void> {
  return Promise.resolve();
}

import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../lib/base/errors';
import type { Log } from '../log';

const ATTEMPTS = 5;
const FIRST_DELAY_MS = 250;

/** Tries as often as Azure's blob trigger does, and then leaves the failure to the log. */
export async function deliver(what: string, attempt: () => Promise<unknown>, log: Log): Promise<void> {
  for (let count = 1; ; count++) {
    try {
      await attempt();
      return;
    } catch (error) {
      const isLast = count === ATTEMPTS;
      log(isLast ? 'error' : 'warning', `${what} failed, attempt ${count} of ${ATTEMPTS}: ${messageOf(error)}`);
      if (isLast) return;
      await sleep(FIRST_DELAY_MS * 2 ** (count - 1));
    }
  }
}

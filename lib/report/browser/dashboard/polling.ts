const LOCAL_MS = { live: 1000, idle: 5000 };
const LONGEST_MS = { live: 30_000, idle: 15 * 60_000 };
const SHARE_OF_WAIT = { live: 0.1, idle: 0.5 };

/** Azure bills each request as a second of work at least, so there the pause grows for as long as the user does nothing. */
export function pollPause(state: 'live' | 'idle', isDeployed: boolean, unattendedMs: number): number {
  if (!isDeployed) return LOCAL_MS[state];
  return Math.min(LONGEST_MS[state], Math.max(2 * LOCAL_MS[state], SHARE_OF_WAIT[state] * unattendedMs));
}

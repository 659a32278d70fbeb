import type { Run } from '../../lib/api/resources';
import { judge } from '../../lib/training/promotion/gate';

const run = {
  rows: { test: 100 },
  targets: {
    tip: { metric: 'rmse', best: 'm', models: { m: { test: { rmse: 1 }, cv: null } } },
    tipped: { metric: 'areaUnderROC', best: 'm', models: { m: { test: {}, cv: 0.9 } } },
  },
} as unknown as Run;

const against = (rmse: number, areaUnderROC: number) => async () => ({
  isFair: true,
  byTarget: {
    tip: { metric: 'rmse', rows: 100, candidate: 1, champion: rmse },
    tipped: { metric: 'areaUnderROC', rows: 100, candidate: 0.9, champion: areaUnderROC },
  },
});

test.each([
  [{ margin: 0 }, 1, 0.9, true, /no worse/],
  [{ margin: 0 }, 0.99, 0.5, false, /worse than version 1: rmse of "tip" is 1 against 0.99/],
  [{ margin: 0 }, 2, 0.91, false, /areaUnderROC of "tipped"/],
  [{ margin: 0.05 }, 1.1, 0.88, false, /misses the margin of 0.05.*"tipped"/],
  [{ margin: -0.05 }, 0.97, 0.92, true, /meets the margin/],
  [{ margin: 0, floor: { tip: 0.5 } }, 2, 0.5, false, /rmse of "tip" is 1.*floor of 0.5/],
  [{ margin: 0, floor: { tipped: 0.95 } }, 2, 0.5, false, /floor of 0.95/],
  [{ margin: 0, floor: { tip: 1, tipped: 0.9 } }, 2, 0.5, true, /no worse/],
  ['always', 0.1, 1, true, /always/],
  ['never', 2, 0.5, false, /never/],
] as const)('promote: %j against a champion of %d and %d', async (rule, rmse, area, promoted, reason) => {
  expect(await judge(rule, run, 1, against(rmse, area))).toMatchObject({
    promoted,
    reason: expect.stringMatching(reason),
  });
});

test('an outage during the comparison is not taken for a verdict', async () => {
  await expect(judge({ margin: 0 }, run, 1, () => Promise.reject(new Error('socket hang up')))).rejects.toThrow(
    'socket hang up',
  );
});

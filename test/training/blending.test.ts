import fc from 'fast-check';
import { blendCandidates } from '../../lib/training/search/blending';

test('two models are blended in sixths, half and half first', () => {
  expect(blendCandidates(['a', 'b']).map(({ a, b }) => [6 * Number(a), 6 * Number(b)])).toEqual([
    [3, 3],
    [4, 2],
    [2, 4],
    [5, 1],
    [1, 5],
  ]);
});

test('every blend is different, has two or more members, and weighs 1 in all', () => {
  fc.assert(
    fc.property(fc.subarray(['boosted', 'shallow', 'forest', 'linear'], { minLength: 2 }), (members) => {
      const blends = blendCandidates(members).map((blend) => members.map((member) => Number(blend[member])));
      expect(new Set(blends.map(String)).size).toBe([5, 25, 80][members.length - 2]);
      for (const weights of blends) {
        expect(weights.filter((weight) => weight > 0).length).toBeGreaterThan(1);
        expect(weights.reduce((sum, weight) => sum + weight)).toBeCloseTo(1, 12);
      }
    }),
    { seed: 1, numRuns: 20 },
  );
});

// Versions that recorded nothing of their columns' values but a drift baseline.
import { batchFromRows } from '../../lib/data';
import { countBatch, RunningCounts, summarize } from '../../lib/scoring/counts';
import { learnDriftBaseline } from '../../lib/scoring/drift-baseline';
import { Scorer } from '../../lib/scoring/scorer';
import { makeRows, train, using } from '../training/support';

let stored: Scorer;
let imported: Scorer;

beforeAll(async () => {
  const rows = makeRows(300, (random) => {
    const [x, member, colour] = [random.next(), random.below(2), ['red', 'blue'][random.below(2)]];
    return { x, member, colour, y: colour === 'red' && member ? 'yes' : 'no' };
  });
  const run = await train({ targets: { y: using('DecisionTreeClassifier') } }, rows);
  const columns = run.spec.table.columns.map(({ name, type }) => ({ name, type }));
  const trained = { spec: { ...run.spec, table: { ...run.spec.table, columns } }, models: run.models };
  const kinds = { x: 'numbers', member: 'numbers', colour: 'categories' } as const;
  const baseline = learnDriftBaseline(run.frame, Int32Array.from(rows.keys()), kinds, trained);
  [stored, imported] = [new Scorer({ ...trained, baseline }), new Scorer(trained)];
});

async function scoreInBatches(scorer: Scorer, batches: Record<string, unknown>[][]) {
  const tallies = new RunningCounts();
  for (const rows of batches) {
    const batch = await batchFromRows(rows, scorer.request.spec, scorer.request.needed);
    tallies.add(countBatch(scorer, batch, scorer.score(batch)));
  }
  return summarize(scorer, tallies.total());
}

const upload = [
  { x: 0.5, member: 'yes', colour: 'RED', y: 1 },
  { x: 'inf', member: 0, colour: 'Red', y: 'No' },
  { x: 99_999, member: 1, colour: 'blue', y: 'perhaps' },
];

test('a stored version matches loosely, and its notes do not depend on the batches', async () => {
  const { rows, metrics, notes } = await scoreInBatches(stored, [upload]);
  expect([rows.scored, metrics.y.accuracy]).toEqual([3, 1]);
  expect(notes).toEqual(
    [
      /"y" has 1 label that could not be understood: "perhaps"/,
      /"x" has 1 cell far outside/,
      /"colour" has 2 cells spelt otherwise/,
      /"member" has 1 cell spelt otherwise/,
      /"y" has 2 labels spelt otherwise/,
      /"x" has 1 cell with an infinite value/,
    ].map((note) => expect.stringMatching(note)),
  );
  expect(
    (
      await scoreInBatches(
        stored,
        upload.map((row) => [row]),
      )
    ).notes,
  ).toEqual(notes);
});

test('a version without a baseline, as an imported one is, matches nothing', async () => {
  const { rows, notes } = await scoreInBatches(imported, [upload]);
  expect(rows.failed).toBe(2);
  expect(notes.join()).not.toMatch(/loosely|far outside/);
});

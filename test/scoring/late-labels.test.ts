import fc from 'fast-check';
import { joinLabels } from '../../lib/scoring/late-labels/join';
import { lineOf } from '../../lib/scoring/late-labels/keys';

const targets = [{ name: 'y', task: 'regression', metric: 'mae', inputs: [], best: 'm', models: ['m'] }];
const origins = [
  { version: 1, day: '2024-01-01', targets },
  { version: 2, day: '2024-01-01', targets },
  { version: 1, day: '2024-01-02', targets },
];
const pairs = fc.array(fc.tuple(fc.constantFrom(...'abcdefgh\t\n"é'), fc.integer({ min: -9, max: 9 })));

function side<Origin>(of: Origin[], files: [string, number][][], spell: (value: number) => unknown) {
  async function* texts(): AsyncGenerator<[number, string]> {
    for (const [at, file] of files.entries())
      yield [at, file.map(([key, value]) => lineOf(JSON.stringify([key]), spell(value))).join('')];
  }
  return { origins: of, bytes: 3, texts: texts() };
}

test("with any number of buckets, a key's last label meets each version's last prediction", () =>
  fc.assert(
    fc.asyncProperty(
      fc.tuple(pairs, pairs),
      fc.tuple(pairs, pairs, pairs),
      fc.integer({ min: 1, max: 7 }),
      async (labels, served, bucketBytes) => {
        const joined = await joinLabels(
          side([{ isSent: false }, { isSent: true }], labels, (y) => ({ y })),
          side(origins, served, (prediction) => [[prediction, 1, null, null, null]]),
          bucketBytes,
        );
        const truth = new Map(labels.flat());
        const expected = [new Map([...served[0], ...served[2]]), new Map(served[1])].flatMap((predictions, at) => {
          const errors = [...predictions].flatMap(([key, value]) =>
            truth.has(key) ? [Math.abs(value - truth.get(key)!)] : [],
          );
          const mae = errors.reduce((sum, each) => sum + each, 0) / errors.length;
          return errors.length > 0 ? [[at + 1, errors.length, expect.closeTo(mae, 9)]] : [];
        });
        expect(joined.versions.map(({ version, rows, metrics }) => [version, rows, metrics.y.mae])).toEqual(expected);
        expect(joined.sent.keys).toBe(new Map(labels[1]).size);
        const firstDay = new Set(
          served[0].map(([key]) => key).filter((key) => truth.has(key) && !new Map(served[2]).has(key)),
        );
        expect(joined.days.find(({ version, day }) => version === 1 && day === '2024-01-01')?.rows ?? 0).toBe(
          firstDay.size,
        );
      },
    ),
    { numRuns: 40 },
  ));

import { prepared, type Row } from './support';

async function classesOf(counts: Record<string, number>, keys: object = {}) {
  const labels = Object.entries(counts).flatMap(([label, count]) => Array<string>(count).fill(label));
  const { plan } = await prepared(
    { targets: { y: {} }, ...keys },
    labels.map((y, row): Row => ({ x: row % 7, y })),
  );
  return { classes: plan.targets[0].classes.map(({ spelling }) => spelling), notes: plan.notes.join('\n') };
}

test.each<[Record<string, number>, string[], RegExp]>([
  [{ yes: 40, no: 40, NA: 5, '?': 1, None: 30 }, ['no', 'yes'], /36 labels taken as missing/],
  [{ cat: 40, dog: 40, None: 3, null: 40 }, ['cat', 'dog'], /43 labels taken as missing/],
  [{ Yes: 40, yes: 3, No: 40, NO: 2, N: 1 }, ['No', 'Yes'], /6 labels taken as another spelling.*"yes" as "Yes"/],
  [{ cat: 40, Cat: 4, dog: 40, bird: 40 }, ['bird', 'cat', 'dog'], /"Cat" as "cat"/],
  [{ None: 40, Mild: 40, Severe: 40, 'n/a': 4 }, ['Mild', 'None', 'Severe'], /"None" is taken as a class/],
  [{ NA: 40, EU: 40, APAC: 40 }, ['APAC', 'EU', 'NA'], /"NA" is taken as a class/],
  [{ '+': 90, '-': 9 }, ['-', '+'].sort(), /"-" is taken as a class/],
  [{ AA: 40, Aa: 40, aa: 40 }, ['AA', 'Aa', 'aa'], /classification/],
])('the labels %j have the classes %j', async (counts, expected, note) => {
  expect(await classesOf(counts)).toEqual({ classes: expected, notes: expect.stringMatching(note) });
});

test('a label that is declared as text keeps every spelling', async () => {
  const { classes } = await classesOf({ a: 30, A: 30, b: 30, NA: 30 }, { read: { types: { y: 'text' } } });
  expect(classes).toEqual(['A', 'a', 'b', 'NA']);
});

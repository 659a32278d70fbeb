// The ways in which people save a table, all combined at random.
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { encode } from 'iconv-lite';
import { readBatches, type LoadedTable } from '../../lib/data';
import { cells, filesOf, score, train, wanting } from './support';

const NAMES = ['unit_price', 'city', 'zip', 'day'];
const CITIES = ['Zürich', 'Rome, IT', 'a;b', 'two\nlines', 'the "Bay"', 'Oslo'];
const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');
const rows = Array.from({ length: 24 }, (_, row) => ({
  price: row % 7 === 3 ? null : row * 131.25 + 0.5,
  city: CITIES[row % CITIES.length],
  zip: ['007', '90210', '01234'][row % 3],
  day: [2020, 1 + (row % 12), 28 - row],
}));

const two = (part: number) => String(part).padStart(2, '0');
const DATES = {
  iso: ([year, month, day]: number[]) => `${year}-${two(month)}-${two(day)}`,
  dotted: ([year, month, day]: number[]) => `${two(day)}.${two(month)}.${year}`,
  dayFirst: ([year, month, day]: number[]) => `${two(day)}/${two(month)}/${year}`,
  monthFirst: ([year, month, day]: number[]) => `${month}/${day}/${year}`,
  named: ([year, month, day]: number[]) => `${day} ${MONTHS[month - 1]} ${year}`,
};
const HEADERS = {
  plain: (name: string) => name,
  upper: (name: string) => name.toUpperCase(),
  spaced: (name: string) => ` ${name.replace('_', ' ')} `,
};
const ENCODINGS = {
  utf8: (text: string) => Buffer.from(text),
  marked: (text: string) => Buffer.from(`\ufeff${text}`),
  utf16: (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  windows: (text: string) => encode(text, 'windows-1252'),
};
const keyOf = <Table extends object>(table: Table) => fc.constantFrom(...(Object.keys(table) as (keyof Table)[]));

const dialects = fc.record({
  delimiter: fc.constantFrom(',', ';', '\t', '|', ', '),
  locale: fc.constantFrom('en', 'de'),
  groups: fc.boolean(),
  lineEnd: fc.constantFrom('\n', '\r\n', '\r'),
  gap: fc.constantFrom('', 'NA', 'NULL'),
  date: keyOf(DATES),
  header: keyOf(HEADERS),
  encoding: keyOf(ENCODINGS),
  order: fc.shuffledSubarray([0, 1, 2, 3, 4], { minLength: 5 }),
  quotesAll: fc.boolean(),
  title: fc.boolean(),
  blankRows: fc.boolean(),
  lastLineEnd: fc.boolean(),
  gzip: fc.boolean(),
});
type Dialect = typeof dialects extends fc.Arbitrary<infer Value> ? Value : never;

function save(dialect: Dialect) {
  const quote = (text: string) =>
    dialect.quotesAll || text.includes(dialect.delimiter[0]) || /["\n]/.test(text)
      ? `"${text.replaceAll('"', '""')}"`
      : text;
  const line = (texts: string[]) => dialect.order.map((at) => quote(texts[at])).join(dialect.delimiter);
  const lines = rows.map(({ price, city, zip, day }, row) => {
    const amount = price?.toLocaleString(dialect.locale, { useGrouping: dialect.groups }) ?? dialect.gap;
    return line([amount, city, zip, DATES[dialect.date](day), `note ${row}`]);
  });
  if (dialect.blankRows) lines.splice(5, 0, '', '');
  lines.unshift(
    ...(dialect.title ? ['Orders of 2020', ''] : []),
    line([...NAMES, 'extra'].map(HEADERS[dialect.header])),
  );
  const bytes = ENCODINGS[dialect.encoding](lines.join(dialect.lineEnd) + (dialect.lastLineEnd ? dialect.lineEnd : ''));
  return dialect.gzip ? gzipSync(bytes) : bytes;
}

const expected = [
  rows.map(({ price }) => price),
  rows.map(({ city }) => city),
  rows.map(({ zip }) => zip),
  rows.map(({ day: [year, month, day] }) => Date.UTC(year, month - 1, day)),
];
const trainOn = (file: Uint8Array, names = NAMES) => train(file, { wanted: wanting(...names), keepOthers: false });
let clean: LoadedTable;
beforeAll(async () => {
  const quoted = (text: string) => `"${text.replaceAll('"', '""')}"`;
  const lines = rows.map(({ price, city, zip, day }) => [price, quoted(city), zip, DATES.iso(day)].join());
  clean = await trainOn(Buffer.from([NAMES.join(), ...lines].join('\n')));
});

test('training reads the same cells from every one', async () => {
  await fc.assert(
    fc.asyncProperty(dialects, async (dialect) => {
      const { frame } = await trainOn(save(dialect));
      expect(NAMES.map((name) => cells(frame, name))).toEqual(expected);
    }),
    { numRuns: 300 },
  );
});

test('so does scoring, whose result is the upload with the right values added', async () => {
  await fc.assert(
    fc.asyncProperty(dialects, async (dialect) => {
      const file = save(dialect);
      const read = [];
      for await (const batch of readBatches(filesOf(file), clean.spec, { required: NAMES, optional: [] }))
        read.push(batch);
      expect(NAMES.map((name) => read.flatMap(({ frame }) => cells(frame, name)))).toEqual(expected);

      const { bytes } = await score(file, clean.spec, NAMES, { shardBytes: 400 });
      const { frame } = await trainOn(bytes, [...NAMES, 'half']);
      expect(NAMES.map((name) => cells(frame, name))).toEqual(expected);
      expect(cells(frame, 'half')).toEqual(rows.map(({ price }) => price && price / 2));
    }),
    { numRuns: 300 },
  );
});

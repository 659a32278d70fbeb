import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { InputError } from '../../lib/base/errors';
import { memoryFile, readParquetRecords } from '../../lib/data';
import { readAsParquet } from '../../lib/data/sources/database/read';
import { writeInto } from '../../lib/data/sources/database/write';
import { freePort, lacking, startDatabase, type Database, type Kind } from '../support/databases';
import { describeUnless } from '../support/shared';

async function stage(data: object) {
  const files = [];
  for await (const part of readAsParquet({ connection: 'shop', ...data }))
    files.push(memoryFile('part', readFileSync(part)));
  return files;
}
const read = async (data: object) => (await Promise.all((await stage(data)).map(readParquetRecords))).flat();
const failure = (work: Promise<unknown>) =>
  work.then(
    () => Promise.reject(new Error('It succeeded.')),
    (error: Error) => error,
  );

for (const kind of ['postgres', 'mysql'] as Kind[]) {
  describeUnless(lacking(kind), kind, () => {
    const isPostgres = kind === 'postgres';
    const numbers = (count: number) =>
      isPostgres ? `SELECT generate_series(1, ${count}) AS n` : `SELECT seq AS n FROM seq_1_to_${count}`;
    let database: Database;
    beforeAll(async () => {
      database = await startDatabase(kind);
      await database.sql(`
        CREATE TABLE "o'dd; ""t\`.x" (id bigint, "pri ce?" decimal(20,4), day date, wall ${isPostgres ? 'timestamp' : 'datetime(6)'},
          instant ${isPostgres ? 'timestamptz' : 'timestamp NULL'}, hour time, flag ${isPostgres ? 'boolean' : 'bit'}, note text, ratio double precision);
        INSERT INTO "o'dd; ""t\`.x" VALUES
          (9007199254740993, 1234567890123456.7891, '2024-02-29', '2024-03-10 02:30:00.123456', '2024-01-01 09:00:00', '23:59:01', true, '', 0.1),
          (2, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL)`);
    });
    beforeEach(() => void (process.env.FANFOLD_CONNECTION_SHOP = database.url));
    afterAll(() => database?.stop());
    const odd = `"o'dd; ""t\`.x"`;

    test("gives typed cells, whatever the server's zone, and writes them back exactly", async () => {
      const [file] = await stage({ table: odd });
      const [first, second] = await readParquetRecords(file);
      expect(JSON.parse(JSON.stringify(first))).toMatchObject({
        day: '2024-02-29T00:00:00.000Z',
        wall: '2024-03-10T02:30:00.123Z',
        instant: '2024-01-01T00:00:00.000Z',
        flag: true,
        note: '',
        ratio: 0.1,
      });
      expect(Object.values(second)).toEqual([2, ...Array(8).fill(null)]);
      await writeInto({ connection: 'shop', table: 'a `copy"; --' }, 'copy', file);
      const same = ['id', '"pri ce?"', 'day', 'wall', 'hour', 'flag', 'note', 'ratio'].map(
        (name) => `a.${name} = b.${name}`,
      );
      const instant = isPostgres ? 'a.instant = b.instant' : "b.instant = '2024-01-01 00:00:00'";
      const joined = `SELECT 1 FROM ${odd} a, "a \`copy""; --" b WHERE`;
      expect(await database.sql(`${joined} ${[...same, instant].join(' AND ')}`)).toHaveLength(1);
      expect(await database.sql(`${joined} a.id = 2 AND b.note IS NULL`)).toHaveLength(1);
    });

    test('keeps any text through a write and a read', async () => {
      const pieces = fc.constantFrom('"', "'", '\\', ',', '\n', '\r', ' ', '😀', 'é', '?', '$1', 'NULL');
      const texts = fc.sample(fc.string({ unit: pieces }), { numRuns: 200, seed: 1 });
      const literal = (text: string) => {
        const hex = Buffer.from(text).toString('hex');
        return isPostgres ? `convert_from('\\x${hex}', 'UTF8')` : `CONVERT(X'${hex}' USING utf8mb4)`;
      };
      const [file] = await stage({
        query: texts.map((text, at) => `SELECT ${at} AS n, ${literal(text)} AS t`).join(' UNION ALL '),
      });
      await writeInto({ connection: 'shop', table: 'texts' }, 'texts', file);
      expect((await read({ query: '-- all\nSELECT t FROM texts ORDER BY n;' })).map(({ t }) => t)).toEqual(texts);
    });

    test('streams in parts, and gives the columns of no rows', async () => {
      const found = [];
      for await (const part of readAsParquet({ connection: 'shop', query: numbers(6000) }, 1))
        found.push(await readParquetRecords(memoryFile('part', readFileSync(part))));
      expect(found.map((rows) => [rows.length, rows[0].n])).toEqual([
        [2000, 1],
        [2000, 2001],
        [2000, 4001],
      ]);
      expect(await read({ query: `SELECT * FROM ${isPostgres ? 'pg_class' : 'mysql.db'} WHERE 1 = 0` })).toEqual([]);
    });

    test('adds a result once, or not at all', async () => {
      const [file] = await stage({ query: numbers(30_000) });
      const write = (table: string, id: string) => writeInto({ connection: 'shop', table }, id, file);
      await database.sql('CREATE TABLE once (n int); CREATE TABLE strict (n int CHECK (n < 29000))');
      await Promise.all([write('once', 'a'), write('once', 'a')]);
      await write('once', 'a');
      expect(await failure(write('strict', 'b'))).toBeInstanceOf(InputError);
      const count = async (table: string) => Number((await database.sql(`SELECT count(*) AS n FROM ${table}`))[0].n);
      expect([await count('once'), await count('strict')]).toEqual([30_000, 0]);
      await write('once', 'b');
      expect(await count('once')).toBe(60_000);
    });

    test("fails for good on a wrong query, in the server's words, and changes nothing", async () => {
      await database.sql('CREATE TABLE kept (n int); CREATE SEQUENCE counter');
      const next = isPostgres ? "nextval('counter')" : 'nextval(counter)';
      for (const [data, words] of [
        [{ table: 'absent' }, /absent.* does(n't| not) exist/],
        [{ query: 'DROP TABLE kept' }, /starts with SELECT/],
        [{ query: 'SELECT 1; DROP TABLE kept' }, /multiple commands|SQL syntax/],
        [{ query: `SELECT ${next}` }, /read.only/i],
        [{ query: isPostgres ? 'SELECT 1e30::numeric AS big' : "SELECT TIME '99:00:00' AS big" }, /column "big"/],
      ] as const) {
        const error = await failure(read(data));
        expect([error instanceof InputError, error.message]).toEqual([true, expect.stringMatching(words)]);
      }
      expect(await read({ table: 'kept' })).toEqual([]);
    });

    test('takes a lost connection as transient', async () => {
      const parts = readAsParquet({ connection: 'shop', query: numbers(3_000_000) }, 1_000_000);
      await parts.next();
      if (isPostgres)
        await database.sql("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'fanfold'");
      else
        await database.sql(
          `KILL ${(await database.sql("SELECT id FROM information_schema.processlist WHERE info LIKE 'SELECT seq%'"))[0].id}`,
        );
      const error = await failure(
        (async () => {
          while (!(await parts.next()).done);
        })(),
      );
      expect([error instanceof InputError, error.message]).toEqual([
        false,
        expect.stringMatching(/^The connection "shop" failed/),
      ]);
    });

    test('checks certificates, and never repeats its URL', async () => {
      const byName = database.url.replace('127.0.0.1', 'localhost');
      const query = isPostgres
        ? 'SELECT version AS v FROM pg_stat_ssl WHERE pid = pg_backend_pid()'
        : "SELECT variable_value AS v FROM information_schema.session_status WHERE variable_name = 'ssl_version'";
      for (const url of [`${byName}?sslrootcert=${database.ca}`, `${database.url}?sslmode=require`]) {
        process.env.FANFOLD_CONNECTION_SHOP = url;
        expect((await read({ query }))[0].v).toMatch(/^TLS/);
      }
      for (const [url, isInput, words] of [
        [`${byName}?sslmode=verify-full`, true, 'could not be secured'],
        [`${database.url}?sslrootcert=${database.ca}`, true, 'could not be secured'],
        [database.url.replace('s3cr', 's3cr3'), true, 'refused'],
        [database.url.replace(`:${database.port}`, `:${await freePort()}`), false, 'ECONNREFUSED'],
        [decodeURIComponent(database.url).replace('@t', '#t'), true, 'is not a URL'],
      ] as const) {
        process.env.FANFOLD_CONNECTION_SHOP = url;
        const error = await failure(read({ query }));
        expect([error instanceof InputError, error.message]).toEqual([isInput, expect.stringContaining(words)]);
        expect(error.message).not.toMatch(/s3cr|tester|127\.0|localhost/);
      }
    });
  });
}

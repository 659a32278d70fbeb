// Memory while a large query is staged, scored and written back. FANFOLD_CONNECTION_BENCH names a PostgreSQL database
// in which tables may be made, and FANFOLD_BENCH_ROWS may ask for fewer rows.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Scoring } from '../lib/api/resources';
import { connect } from '../lib/data/sources/database/connect';
import { tipRecipe, writeTsv } from './files';
import { memoryFinding, type Bench, type Finding } from './finding';
import { timed } from './processes';
import { newHome, Served, train } from './served';

const queryOf = (rows: number): string => `
  SELECT i AS id, 'zone ' || i % 200 AS zone, CAST(i % 997 / 10.0 AS decimal(8, 2)) AS fare, i % 24 AS hour,
    TIMESTAMP '2024-01-01' + i * INTERVAL '1 second' AS pickup, CAST(i % 997 / 50.0 AS float8) AS tip_amount
  FROM generate_series(1, ${rows}) AS numbers(i)`;

export async function benchDatabase(bench: Bench): Promise<Finding[]> {
  if (!process.env.FANFOLD_CONNECTION_BENCH) {
    console.error('Skipped "database": FANFOLD_CONNECTION_BENCH is not set.');
    return [];
  }
  const rows = Number(process.env.FANFOLD_BENCH_ROWS) || 10_000_000;
  const home = newHome(bench);
  const recipe = tipRecipe('tips', ['zone', 'fare', 'hour'], 'LinearRegression');
  await train(home, recipe, await writeTsv(bench, 'tips', queryOf(10_000)));
  const into = { connection: 'bench', table: `bench_${randomUUID().slice(0, 8)}` };
  const driver = await connect('bench', 'bench');
  try {
    const measured = await Served.using(home, async (served) => {
      const seconds = await timed(async () => {
        const data = { connection: 'bench', query: queryOf(rows) };
        let scoring = await served.send<Scoring>('scorings', { model: 'tips', data, into });
        for (; scoring.status === 'running'; await sleep(500)) scoring = await served.send(`scorings/${scoring.id}`);
        if (scoring.error) throw new Error(scoring.error);
      });
      return { seconds, peakMegabytes: served.peakMegabytes };
    });
    const [[written]] = await driver.run(`SELECT count(*) FROM ${driver.quote(into.table)}`);
    if (Number(written) !== rows) throw new Error(`${written} of ${rows} rows were written.`);
    return [memoryFinding(`Scoring ${rows.toLocaleString('en')} rows from PostgreSQL into a table`, measured, 500)];
  } finally {
    await driver.run(`DROP TABLE IF EXISTS ${driver.quote(into.table)}`).finally(() => driver.close());
  }
}

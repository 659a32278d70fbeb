// Samples the demo's flights into dist/demo, so that users need not install all of vega-datasets.
import { copyFileSync, existsSync, mkdirSync } from 'node:fs';

const SOURCE = 'node_modules/vega-datasets/data/flights-3m.parquet';
/** One flight in `step`, shuffled, and of those the first `rows`. */
const SAMPLES = [
  { file: 'dist/demo/january-to-may.parquet', period: "date < '2001-06-01'", step: 24, rows: 100_000 },
  { file: 'dist/demo/june.csv', period: "date >= '2001-06-01'", step: 50, rows: 10_000 },
];

for (const { file, period, step, rows } of SAMPLES.filter((sample) => !existsSync(sample.file))) {
  mkdirSync('dist/demo', { recursive: true });
  const { DuckDBInstance } = await import('@duckdb/node-api');
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run(`COPY (
    SELECT date AS departure, origin, destination, distance, if(delay > 15, 'yes', 'no') AS late
    FROM read_parquet('${SOURCE}', file_row_number = true)
    WHERE ${period} AND file_row_number % ${step} = 0 ORDER BY hash(file_row_number) LIMIT ${rows}
  ) TO '${file}'`);
  connection.closeSync();
}

// For examples/library.mjs.
copyFileSync(new URL('../data/penguins.json', import.meta.resolve('vega-datasets')), 'dist/demo/penguins.json');

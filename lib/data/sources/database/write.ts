// Appends a Parquet file's rows to a table, once. The transaction first adds the write's id to a table of finished
// writes, whose primary key makes a repeat wait for the first to end, and then stop if that one committed.
import type { DuckDBConnection } from '@duckdb/node-api';
import { Content } from '../../formats/content';
import { openParquet } from '../../formats/parquet';
import type { ParquetSource } from '../../formats/parquet/source';
import { verbatimTexts } from '../../schema/cells/cells';
import { countRows, select } from '../../sql/exchange';
import type { SourceFile } from '../../types';
import { nameParts, type Into } from './address';
import { connect, Duplicate } from './connect';
import type { Driver, Row } from './driver';

const FINISHED_WRITES = 'fanfold_writes';
/** Well within both servers' 65,535 values, and MySQL's smallest usual packet. */
const STATEMENT = { values: 20_000, characters: 2 ** 20 };

export async function writeInto({ connection, table }: Into, id: string, file: SourceFile): Promise<void> {
  const source = await openParquet(await Content.open(file), { read: {}, expected: [] });
  if (source.footer.groups.length === 0) return;
  const target = nameParts(table);
  const finished = [...target.slice(0, -1), FINISHED_WRITES];
  const driver = await connect(connection, 'into');
  const quoted = (parts: readonly string[]): string => parts.map(driver.quote).join('.');
  const create = async (parts: readonly string[], columns: readonly string[]): Promise<void> => {
    if (await driver.hasTable(parts)) return;
    await driver
      .run(`CREATE TABLE ${quoted(parts)} (${columns.join(', ')}) ${driver.tableOptions}`)
      .catch((error: unknown) => {
        throw error instanceof Duplicate ? new Error(`Another write was creating ${parts.join('.')}.`) : error;
      });
  };
  try {
    const types = await typesOf(source);
    const names = source.names.map(driver.quote);
    const columns = names.map((name, at) => `${name} ${driver.typeFor(types[at])}`);
    await create(finished, [
      'id varchar(64) PRIMARY KEY',
      'written_to text',
      'written_at timestamp DEFAULT CURRENT_TIMESTAMP',
    ]);
    if (!driver.undoesCreate) await create(target, columns);

    await driver.run('START TRANSACTION');
    try {
      await driver.run(`INSERT INTO ${quoted(finished)} (id, written_to) VALUES ${placeholders(driver, 1, 2)}`, [
        id,
        table,
      ]);
    } catch (error) {
      if (error instanceof Duplicate) return;
      throw error;
    }
    if (driver.undoesCreate) await create(target, columns);
    for await (const rows of statementsOf(source, types, driver))
      await driver.run(
        `INSERT INTO ${quoted(target)} (${names.join()}) VALUES ${placeholders(driver, rows.length, names.length)}`,
        rows.flat(),
      );
    await driver.run('COMMIT');
  } finally {
    // This rolls back whatever was not committed.
    await driver.close();
  }
}

function placeholders({ placeholder }: Driver, rows: number, columns: number): string {
  const row = (first: number): string => Array.from({ length: columns }, (_, at) => placeholder(first + at)).join();
  return Array.from({ length: rows }, (_, at) => `(${row(at * columns + 1)})`).join();
}

async function typesOf(source: ParquetSource): Promise<string[]> {
  let types: string[] = [];
  const describe = async (connection: DuckDBConnection, table: string): Promise<string> => {
    types = (await connection.run(`FROM ${table} LIMIT 0`)).columnTypes().map(String);
    return '1';
  };
  const chunks = source.decode(source.footer.groups[0], [...source.names.keys()], describe);
  await chunks.next();
  await chunks.return(undefined);
  return types;
}

function textOf(type: string, column: string, { hasZones }: Driver): string {
  if (/\]$|^(STRUCT|MAP|UNION|VARIANT)/.test(type)) return `to_json(${column})`;
  if (type === 'BOOLEAN') return `CAST(${column} AS TINYINT)`;
  if (type === 'TIMESTAMP WITH TIME ZONE' && !hasZones) return `CAST(${column} AS TIMESTAMP)`;
  return /^(FLOAT|DOUBLE)$/.test(type) ? `if(isnan(${column}), NULL, ${column})` : column;
}

/** The rows as text, as many at a time as one statement takes. */
async function* statementsOf(source: ParquetSource, types: readonly string[], driver: Driver): AsyncGenerator<Row[]> {
  const selections = types.map((type, at) => select('VARCHAR', textOf(type, `c${at}`, driver)));
  const selecting = (): Promise<string> => Promise.resolve(selections.map(({ sql }) => sql).join());
  let [rows, characters]: [Row[], number] = [[], 0];
  for (const group of source.footer.groups) {
    for await (const chunks of source.decode(group, [...types.keys()], selecting)) {
      const columns = selections.map(({ read }, at) => verbatimTexts(read(chunks, at)));
      for (let at = 0, count = countRows(chunks); at < count; at++) {
        const row = columns.map((cells) => cells[at]);
        for (const cell of row) characters += cell?.length ?? 0;
        if (rows.push(row) * row.length < STATEMENT.values && characters < STATEMENT.characters) continue;
        yield rows;
        [rows, characters] = [[], 0];
      }
    }
  }
  if (rows.length > 0) yield rows;
}

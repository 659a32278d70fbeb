// A user's query on the table `data`.
import {
  DuckDBTypeId,
  JsonDuckDBValueConverter,
  StatementType,
  type DuckDBType,
  type DuckDBValueConverter,
  type Json,
} from '@duckdb/node-api';
import { InputError } from '../base/errors';
import { sqlComplaint, sqlName } from '../data/sql/database';
import { storedAs } from '../data/sql/exchange';
import { Table, type TableOptions } from './table';

export interface QueryResult {
  /** Their names are made distinct. */
  columns: { name: string; type: 'number' | 'timestamp' | 'text' }[];
  batches: AsyncIterable<Json[][]>;
}

const NUMBER = /^(U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL)(\([\d, ]*\))?$/;

function kindOf(type: DuckDBType): QueryResult['columns'][number]['type'] {
  if (NUMBER.test(type.toString())) return 'number';
  return /^(DATE|TIMESTAMP[\w ]*)$/.test(type.toString()) ? 'timestamp' : 'text';
}

/** As JSON, but with counts and decimals as numbers wherever a number holds them. */
const toCell: DuckDBValueConverter<Json> = (value, type) => {
  if (value === null) return null;
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (type.typeId === DuckDBTypeId.DECIMAL) return Number(value.toString());
  return type.typeId === DuckDBTypeId.INTERVAL ? value.toString() : JsonDuckDBValueConverter(value, type, toCell);
};

const refuse = (error: unknown): never => {
  throw new InputError(`The query failed: ${sqlComplaint(error)}`);
};

export function query<Result>(
  source: TableOptions,
  sql: string,
  use: (result: QueryResult) => Promise<Result>,
): Promise<Result> {
  return Table.use(source, async ({ connection, scalarFields }) => {
    const typed = scalarFields.map(({ name, type, sql }) => `${storedAs(type, sql).typed} AS ${sqlName(name)}`);
    await connection.run(`CREATE VIEW data AS SELECT ${typed.join()} FROM stored`);
    // A PIVOT is two statements, and only the last one has the result.
    const result = await connection.run(sql).catch(refuse);
    if (![StatementType.SELECT, StatementType.EXPLAIN].includes(result.statementType)) {
      throw new InputError('The query must be a SELECT on the table `data`. It cannot change the file.');
    }
    const types = result.columnTypes();
    const columns = result.deduplicatedColumnNames().map((name, index) => ({ name, type: kindOf(types[index]) }));
    async function* batches(): AsyncIterable<Json[][]> {
      for await (const chunk of result) yield chunk.convertRows(toCell);
    }
    return use({ columns, batches: batches() });
  });
}

/** The first rows, and whether there are more. */
export async function firstRows({ batches }: QueryResult, most: number): Promise<{ rows: Json[][]; more: boolean }> {
  const rows: Json[][] = [];
  for await (const batch of batches) {
    rows.push(...batch);
    if (rows.length > most) break;
  }
  return { rows: rows.slice(0, most), more: rows.length > most };
}

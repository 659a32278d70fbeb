// A file as training reads it, in a DuckDB of its own that can reach nothing else.
import { availableParallelism } from 'node:os';
import type { DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { InputError, suggest } from '../base/errors';
import { readTable } from '../data';
import { openDatabase } from '../data/sql/database';
import { appendColumns, storedAs } from '../data/sql/exchange';
import type { ColumnSpec, LoadedTable, SourceFile, TableRequest } from '../data/types';
import type { Column, Frame } from '../mllib/core';

export interface TableOptions extends Pick<TableRequest, 'read' | 'derive' | 'filter' | 'byteBudget'> {
  /** What to call the data in a title. */
  name: string;
  files: SourceFile[];
}

/** A column of the table `stored`, which holds text as text and all else as the frame's numbers. */
export interface Field extends ColumnSpec {
  sql: string;
  /** Without the values whose squares would overflow. */
  bounded: string;
}

function typeOf(column: Column): ColumnSpec['type'] {
  return column.kind === 'number' ? (column.origin ?? 'number') : column.kind === 'text' ? 'text' : 'vector';
}

export class Table {
  readonly frame: Frame;
  readonly fields: Field[];

  private constructor(
    readonly loaded: LoadedTable,
    private readonly database: DuckDBInstance,
    readonly connection: DuckDBConnection,
  ) {
    this.frame = loaded.frame;
    const names = new Set([...loaded.spec.header.filter((name) => this.frame.has(name)), ...this.frame.names]);
    this.fields = [...names].map((name, index) => ({
      name,
      type: typeOf(this.frame.column(name)),
      sql: `c${index}`,
      bounded: `(CASE WHEN abs(c${index}) < 1e140 THEN c${index} END)`,
    }));
  }

  static async use<Result>(source: TableOptions, work: (table: Table) => Promise<Result>): Promise<Result> {
    const { files, read, derive, filter, byteBudget } = source;
    const request = { read, derive, filter, byteBudget, seed: 0, wanted: [], keepOthers: true, labels: [] };
    const loaded = await readTable(files, { ...request, skipFingerprints: true });
    const database = await openDatabase({
      memoryLimit: `${Math.ceil(3 * byteBudget)}B`,
      threads: availableParallelism(),
    });
    const table = new Table(loaded, database, await database.connect());
    try {
      await table.store();
      return await work(table);
    } finally {
      table.connection.closeSync();
      table.database.closeSync();
    }
  }

  /** Those that SQL can see. */
  get scalarFields(): Field[] {
    return this.fields.filter(({ type }) => type !== 'vector');
  }

  field(name: string): Field {
    const field = this.fields.find((candidate) => candidate.name === name);
    if (field) return field;
    const names = this.fields.map((candidate) => candidate.name);
    throw new InputError(`There is no column "${name}". ${suggest(name, names)}`);
  }

  /** Counts come back as plain numbers. */
  async select<Row extends unknown[]>(sql: string, values: number[] = []): Promise<Row[]> {
    const { DOUBLE } = await import('@duckdb/node-api');
    const result = await this.connection.runAndReadAll(
      sql,
      values,
      values.map(() => DOUBLE),
    );
    return result.getRowsJS().map((row) => row.map((cell) => (typeof cell === 'bigint' ? Number(cell) : cell)) as Row);
  }

  /** The SQL for about this many rows, the same ones every time. */
  sample(rows: number): string {
    return `(FROM stored WHERE hash(rowid) % ${Math.max(1, this.frame.rowCount)} < ${Math.ceil(rows)})`;
  }

  private async store(): Promise<void> {
    const fields = this.scalarFields;
    if (fields.length === 0) throw new InputError('The data has no column of numbers, text or dates.');
    const definitions = fields.map(({ sql, type }) => `${sql} ${storedAs(type, sql).storage}`);
    await this.connection.run(`CREATE TABLE stored (${definitions.join()})`);
    const appender = await this.connection.createAppender('stored');
    appendColumns(
      appender,
      fields.map(({ name }) => this.frame.column(name)),
      this.frame.rowCount,
    );
    appender.closeSync();
  }
}

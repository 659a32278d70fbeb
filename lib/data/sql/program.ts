// Runs `derive` and `filter` on batches of rows.
import type { DuckDBAppender, DuckDBConnection, DuckDBDataChunk, DuckDBPreparedStatement } from '@duckdb/node-api';
import { LRUCache } from 'lru-cache';
import { InputError } from '../../base/errors';
import { numberColumn, takeColumn, type Column } from '../../mllib/core/columns';
import { textAt, valueCells, type Cells } from '../schema/cells/cells';
import type { ColumnSpec, ColumnType } from '../types';
import { connectConfined, sqlComplaint, sqlName } from './database';
import { appendColumns, bindColumns, chunksOf, readDoubles, select, storedAs, type Selection } from './exchange';
import { withinMemory } from './memory-guard';
import type { Step } from './steps';

export interface StepResult {
  cells: Cells;
  /** The rows for which the expression, or one that it builds on, threw. */
  failed: number[];
}

interface Query {
  /** The same query on the table `batch`, and on one list parameter for each column. */
  onTable: DuckDBPreparedStatement;
  onLists: DuckDBPreparedStatement;
  selections: Selection[];
}

/** Filling a table costs a millisecond whatever the rows, which a live prediction would feel. */
const MOST_ROWS_AS_LISTS = 32;

const programs = new LRUCache<string, Promise<Program>>({ max: 32 });

export class Program {
  /** By the whole-number inputs that must be taken as fractions. */
  private readonly queries = new Map<string, Query>();
  private turn: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly steps: readonly Step[],
    private readonly inputs: readonly ColumnSpec[],
    private readonly connection: DuckDBConnection,
    private readonly appender: DuckDBAppender,
  ) {}

  /** Programs are shared. The garbage collector closes one that has left the cache and that nobody runs. */
  static for(steps: readonly Step[], inputs: readonly ColumnSpec[]): Promise<Program> {
    const key = JSON.stringify([
      steps.map(({ key, sql, inputs }) => [key, sql, inputs]),
      inputs.map(({ name, type }) => [name, type]),
    ]);
    const program = programs.get(key) ?? Program.compile(steps, inputs);
    programs.set(key, program);
    program.catch(() => programs.delete(key));
    return program;
  }

  private static async compile(steps: readonly Step[], inputs: readonly ColumnSpec[]): Promise<Program> {
    const vector = inputs.find(({ type }) => type === 'vector');
    if (vector) throw new InputError(`derive and filter cannot use "${vector.name}", which holds vectors.`);
    const connection = await connectConfined();
    const columns = inputs.map(({ type }, index) => `, "#in${index}" ${storedAs(type, '').storage}`);
    await connection.run(`CREATE TEMP TABLE batch ("#row" DOUBLE ${columns.join('')})`);
    const program = new Program(steps, inputs, connection, await connection.createAppender('batch', 'main', 'temp'));
    await program.queryFor([]);
    return program;
  }

  /** The type of each step's result. */
  async types(): Promise<ColumnType[]> {
    return (await this.queryFor([])).selections.map(({ type }) => type as ColumnType);
  }

  /** `columns` are the inputs, in order. Calls take turns. */
  run(columns: readonly Column[], rowCount: number): Promise<StepResult[]> {
    const results = this.turn.then(() => this.runInGroups(columns, rowCount));
    this.turn = results.catch(() => undefined);
    return results;
  }

  /** A column of whole numbers in training may bring 2.5 later. Such rows run apart, so that nothing is rounded. */
  private async runInGroups(columns: readonly Column[], rowCount: number): Promise<StepResult[]> {
    const hasFraction = (column: Column, row: number): boolean =>
      column.kind === 'number' && Math.abs(column.values[row] % 1) > 0;
    const widened = columns.flatMap((column, index) => {
      if (this.inputs[index].type !== 'integer') return [];
      for (let row = 0; row < rowCount; row++) if (hasFraction(column, row)) return [index];
      return [];
    });
    if (widened.length === 0) return this.execute(await this.queryFor([]), columns, rowCount);

    const groups = new Map<string, { fractional: number[]; rows: number[] }>();
    for (let row = 0; row < rowCount; row++) {
      const fractional = widened.filter((index) => hasFraction(columns[index], row));
      const group = groups.get(fractional.join()) ?? { fractional, rows: [] };
      groups.set(fractional.join(), group);
      group.rows.push(row);
    }
    const merged = this.steps.map(() => ({ values: new Array<unknown>(rowCount).fill(null), failed: [] as number[] }));
    for (const { fractional, rows } of groups.values()) {
      const query = await this.queryFor(fractional).catch(() => undefined);
      const taken = columns.map((column) => takeColumn(column, Int32Array.from(rows)));
      const results = query && (await this.execute(query, taken, rows.length));
      merged.forEach(({ values, failed }, step) => {
        for (const at of results?.[step].failed ?? rows.keys()) failed.push(rows[at]);
        const cells = results?.[step].cells;
        if (!cells) return;
        rows.forEach(
          (row, at) =>
            (values[row] =
              cells.kind === 'numbers' && cells.meaning === 'number' ? cells.values[at] : textAt(cells, at)),
        );
      });
    }
    return merged.map(({ values, failed }) => ({ cells: valueCells(values), failed }));
  }

  private async execute(query: Query, columns: readonly Column[], rowCount: number): Promise<StepResult[]> {
    try {
      const numbered = [numberColumn(new Float64Array(rowCount)), ...columns];
      const chunks = await withinMemory(this.connection, () => this.fetch(query, numbered, rowCount));
      return query.selections.map((selection, step) => {
        const flags = readDoubles(chunks, 2 * step + 1);
        const failed: number[] = [];
        for (let row = 0; row < rowCount; row++) if (flags[row] === 1) failed.push(row);
        return { cells: selection.read(chunks, 2 * step), failed };
      });
    } catch (error) {
      throw new InputError(
        `${this.steps.map(({ key }) => key).join(', ')} could not be computed: ${sqlComplaint(error)}`,
      );
    }
  }

  private async fetch(query: Query, columns: readonly Column[], rowCount: number): Promise<DuckDBDataChunk[]> {
    if (rowCount <= MOST_ROWS_AS_LISTS) {
      bindColumns(query.onLists, columns);
      return chunksOf(await query.onLists.run());
    }
    await this.connection.run('BEGIN');
    try {
      appendColumns(this.appender, columns, rowCount);
      return chunksOf(await query.onTable.run());
    } finally {
      await this.connection.run('ROLLBACK');
    }
  }

  private async queryFor(fractional: readonly number[]): Promise<Query> {
    const known = this.queries.get(fractional.join());
    if (known) return known;
    const { steps, inputs } = this;
    // Each result is wrapped in a list, so that TRY's null for an error differs from the expression's own null.
    const wrapped = (step: Step): string => `"#step${steps.indexOf(step)}"`;
    const valueOf = (meant: string | Step): string => {
      if (typeof meant !== 'string') return `${wrapped(meant)}[1]`;
      const index = inputs.findIndex(({ name }) => name === meant);
      return storedAs(fractional.includes(index) ? 'number' : inputs[index].type, `"#in${index}"`).typed;
    };
    const failureOf = (step: Step): string => `"#failed${steps.indexOf(step)}"`;

    const layers: string[] = [];
    const from = (rows: string): string => `WITH layer0 AS (${rows}), ${layers.join()}`;
    const selections: Selection[] = [];
    for (const [index, step] of steps.entries()) {
      const references = [...new Map([...step.references].map((entry) => [entry[0].toLowerCase(), entry])).values()];
      const aliases = aliasesOf(references.map(([spelt, meant]) => [spelt, valueOf(meant)]));
      const named = aliases.map(([alias, value]) => `, ${value} AS ${sqlName(alias)}`).join('');
      const dropped = aliases.length > 0 ? `EXCLUDE (${aliases.map(([alias]) => sqlName(alias)).join()})` : '';
      const inherited = references.flatMap(([, meant]) =>
        typeof meant === 'string' ? [] : [` OR ${failureOf(meant)}`],
      );
      layers.push(`layer${index + 1} AS (
        SELECT * ${dropped}, TRY([(${step.sql}\n)]) AS ${wrapped(step)}, ${wrapped(step)} IS NULL ${inherited.join('')} AS ${failureOf(step)}
        FROM (SELECT * ${named} FROM layer${index}))`);
      selections.push(
        await this.selectionOf(
          step,
          `${from('FROM batch')} SELECT ${valueOf(step)} FROM layer${index + 1}`,
          valueOf(step),
        ),
      );
    }
    const results = steps.map((step, index) => `${selections[index].sql}, CAST(${failureOf(step)} AS DOUBLE)`);
    const prepare = (rows: string): Promise<DuckDBPreparedStatement> =>
      this.connection.prepare(`${from(rows)} SELECT ${results.join()} FROM layer${steps.length}`);
    const lists = inputs.map(
      ({ type }, index) => `, unnest($${index + 2}::${storedAs(type, '').storage}[]) AS "#in${index}"`,
    );
    const query = {
      onTable: await prepare('FROM batch'),
      onLists: await prepare(`SELECT unnest($1::DOUBLE[]) AS "#row" ${lists.join('')}`),
      selections,
    };
    this.queries.set(fractional.join(), query);
    return query;
  }

  private async selectionOf({ name, key, inputs }: Step, sql: string, value: string): Promise<Selection> {
    const statement = await withinMemory(this.connection, () => this.connection.prepare(sql)).catch(
      (error: unknown) => {
        const types = this.inputs
          .filter((input) => inputs.includes(input.name))
          .map((input) => `"${input.name}" is ${input.type}`);
        throw new InputError(
          `${key}: ${sqlComplaint(error)}${types.length > 0 ? ` (${types.slice(0, 12).join(', ')})` : ''}`,
        );
      },
    );
    const selection = select(statement.columnType(0).toString(), value);
    statement.destroySync();
    if (selection.type === 'nested') throw new InputError(`${key} gives a list or a struct. Make it give one value.`);
    if (name === undefined && selection.type !== 'boolean' && selection.type !== 'integer')
      throw new InputError(`filter must be a condition, such as "amount > 0", but gives ${selection.type}.`);
    return selection;
  }
}

/** Each name and its value, and a struct for what stands before a dot, so that `a.b` needs no quotes. */
function aliasesOf(values: readonly (readonly [name: string, sql: string])[]): (readonly [string, string])[] {
  const groups = new Map<string, [string, string][]>();
  for (const [name, sql] of values) {
    const [, head, rest] = /^([^.]+)\.(.+)$/s.exec(name.toLowerCase()) ?? [];
    if (head && !values.some(([other]) => other.toLowerCase() === head))
      groups.set(head, [...(groups.get(head) ?? []), [rest, sql]]);
  }
  const struct = (members: [string, string][]): string =>
    `struct_pack(${aliasesOf(members)
      .map(([name, sql]) => `${sqlName(name)} := ${sql}`)
      .join()})`;
  return [...values, ...[...groups].map(([head, members]) => [head, struct(members)] as const)];
}

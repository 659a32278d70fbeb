import { InputError, suggest } from '../../base/errors';
import {
  takeColumn,
  type Column,
  type NumberColumn,
  type TextColumn,
  type TokensColumn,
  type VectorColumn,
} from './columns';
import { rowsWhere } from './vectors';

/** Why each row that could not be transformed failed, by row number. */
export type RowFailures = Map<number, string>;

type LazyColumn = () => Column;

const KIND_NAMES: Record<Column['kind'], string> = {
  number: 'numbers',
  text: 'text',
  tokens: 'lists of words',
  vector: 'vectors',
};

/**
 * The view of an Arrow table that stages compute on: each column as flat typed arrays.
 * A frame and its arrays are never changed, so frames share them freely.
 */
export class Frame {
  private constructor(
    readonly rowCount: number,
    private readonly columns: ReadonlyMap<string, LazyColumn>,
    private readonly failures?: RowFailures,
  ) {}

  /** A column given as a function is made when it is first read. */
  static of(rowCount: number, columns: Iterable<readonly [string, Column | LazyColumn]>): Frame {
    return new Frame(rowCount, new Map([...columns].map(([name, column]) => [name, once(column)])));
  }

  get names(): string[] {
    return [...this.columns.keys()];
  }

  has(name: string): boolean {
    return this.columns.has(name);
  }

  /** Whether this frame's column is the very one that `other` has under that name. */
  shares(name: string, other: Frame): boolean {
    return this.columns.get(name) === other.columns.get(name);
  }

  column(name: string): Column {
    const column = this.columns.get(name);
    if (!column) throw new InputError(`There is no column "${name}". ${suggest(name, this.names)}`);
    return column();
  }

  numbers(name: string): NumberColumn {
    return this.columnOfKind(name, 'number');
  }

  text(name: string): TextColumn {
    return this.columnOfKind(name, 'text');
  }

  tokens(name: string): TokensColumn {
    return this.columnOfKind(name, 'tokens');
  }

  vectors(name: string): VectorColumn {
    return this.columnOfKind(name, 'vector');
  }

  /** Adds a column, or replaces the one of that name. */
  with(name: string, column: Column | LazyColumn): Frame {
    return this.withAll([[name, column]]);
  }

  withAll(added: Iterable<readonly [string, Column | LazyColumn]>): Frame {
    const columns = new Map(this.columns);
    for (const [name, column] of added) columns.set(name, once(column));
    return new Frame(this.rowCount, columns, this.failures);
  }

  without(...names: string[]): Frame {
    return new Frame(
      this.rowCount,
      new Map([...this.columns].filter(([name]) => !names.includes(name))),
      this.failures,
    );
  }

  /** The chosen rows. A column is copied only when it is read. */
  take(rows: Int32Array): Frame {
    return Frame.of(
      rows.length,
      [...this.columns].map(([name, column]) => [name, () => takeColumn(column(), rows)]),
    );
  }

  /** The same rows, in a mode where no stage drops one or throws for one: it notes the reason in `failures`. */
  keepingFailures(failures: RowFailures): Frame {
    return new Frame(this.rowCount, this.columns, failures);
  }

  /**
   * Deals with the rows that a stage could not transform, as its `handleInvalid` asks.
   * The stage gives such rows a harmless value first, since they go on through later stages when failures are kept.
   */
  rejecting(invalid: RowFailures, handleInvalid: string = 'error'): Frame {
    if (invalid.size === 0) return this;
    if (this.failures) {
      for (const [row, reason] of invalid) if (!this.failures.has(row)) this.failures.set(row, reason);
      return this;
    }
    if (handleInvalid === 'skip') return this.take(rowsWhere(this.rowCount, (row) => !invalid.has(row)));
    const [[row, reason]] = invalid;
    throw new InputError(`Row ${row + 1}: ${reason}`);
  }

  private columnOfKind<Kind extends Column['kind']>(name: string, kind: Kind): Extract<Column, { kind: Kind }> {
    const column = this.column(name);
    if (column.kind !== kind) {
      throw new InputError(`Column "${name}" holds ${KIND_NAMES[column.kind]}, where ${KIND_NAMES[kind]} are needed.`);
    }
    return column as Extract<Column, { kind: Kind }>;
  }
}

function once(column: Column | LazyColumn): LazyColumn {
  let held = column;
  return () => (typeof held === 'function' ? (held = held()) : held);
}

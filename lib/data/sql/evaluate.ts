// A program's results as typed columns.
import { quoted } from '../../base/text';
import type { Column } from '../../mllib/core/columns';
import { timestampText, type Cells } from '../schema/cells/cells';
import { convert } from '../schema/cells/convert';
import { NullValues } from '../schema/cells/tokens';
import type { ColumnSpec } from '../types';
import type { Step } from './steps';

export interface Outcome {
  step: Step;
  spec: ColumnSpec;
  cells: Cells;
  /** What is not a finite number, such as a division by zero, is a missing value. */
  column: Column;
  /** The rows for which the expression threw. */
  failed: number[];
  reasonAt(row: number): string;
}

export interface SqlRunner {
  specs: ColumnSpec[];
  run(columns: ReadonlyMap<string, Column>, rowCount: number): Promise<Outcome[]>;
}

const PLAINLY = { style: {}, nulls: new NullValues(), onBadCell: () => undefined };

/** `columns` describe the input. `known` holds the types that derived columns were given in training. */
export async function sqlRunnerFor(
  steps: readonly Step[],
  columns: readonly ColumnSpec[],
  known: readonly ColumnSpec[] = [],
): Promise<SqlRunner> {
  if (steps.length === 0) return { specs: [], run: () => Promise.resolve([]) };
  const inputs = columns.filter(({ name }) => steps.some((step) => step.inputs.includes(name)));
  const program = await (await import('./program.js')).Program.for(steps, inputs);
  const types = await program.types();
  const specs = steps.map(
    ({ name }, at) => known.find((spec) => spec.name === name) ?? { name: name ?? 'filter', type: types[at] },
  );
  return {
    specs,
    async run(typed, rowCount) {
      const results = await program.run(
        inputs.flatMap(({ name }) => typed.get(name) ?? []),
        rowCount,
      );
      return results.map(({ cells, failed }, at) => ({
        step: steps[at],
        spec: specs[at],
        cells,
        failed,
        column: convert(cells, specs[at], PLAINLY),
        reasonAt(row) {
          const values = steps[at].inputs.slice(0, 5).map((name) => `${name} is ${describeCell(typed.get(name), row)}`);
          return `${steps[at].key} cannot be computed${values.length > 0 ? ` where ${values.join(' and ')}` : ''}.`;
        },
      }));
    },
  };
}

function describeCell(column: Column | undefined, row: number): string {
  if (column?.kind === 'text' && column.codes[row] >= 0) return quoted(column.dictionary[column.codes[row]]);
  if (column?.kind !== 'number' || Number.isNaN(column.values[row])) return 'empty';
  return column.origin === 'date' || column.origin === 'timestamp'
    ? timestampText(column.values[row])
    : String(column.values[row]);
}

/** 1 where the filter holds. As in SQL, a null does not. */
export function passesOf({ column }: Outcome): Uint8Array {
  const values = column.kind === 'number' ? column.values : [];
  const passes = new Uint8Array(values.length);
  for (let row = 0; row < values.length; row++) passes[row] = Math.abs(values[row]) > 0 ? 1 : 0;
  return passes;
}

import { InputError } from '../base/errors';
import { notesOnMarkers } from '../training/prepare/markers';
import { whyUnusable } from '../training/prepare/usable';
import { findTargetLeakage } from './leakage';
import { summarise } from './summary';
import type { Table } from './table';
import type { ColumnSummary, Description, Warning } from './types';
import { holdsPictures } from '../mllib/feature/thumbnail';

function unusableColumns(columns: ColumnSummary[], header: string[]): Warning[] {
  return columns.flatMap(({ name, type, count, gaps, distinct, numbers, meanWords }) => {
    const reason = whyUnusable({ name, type, filled: count, gaps, distinct, meanWords, ...numbers }, header);
    return reason ? [{ column: name, kind: 'unusable', reason }] : [];
  });
}

/** Summarises every column, and warns of those that a model of `target` should not see. */
export async function describeTable(table: Table, source: string, target?: string): Promise<Description> {
  if (target !== undefined && table.field(target).type === 'vector') {
    throw new InputError(`"${target}" holds vectors, so it cannot be the target.`);
  }
  const columns: ColumnSummary[] = [];
  for (const field of table.fields) columns.push(await summarise(table, field));

  const others = columns.filter(({ name }) => name !== target && !holdsPictures(table.frame.column(name)));
  const unusable = table.frame.rowCount > 0 ? unusableColumns(others, table.loaded.spec.header) : [];
  const candidates = others.filter(
    ({ name, type }) => type !== 'vector' && !unusable.some(({ column }) => column === name),
  );
  const reasons = target === undefined ? [] : [...findTargetLeakage(table.frame, target, candidates)];
  const leaks = reasons.map(([column, reason]): Warning => ({ column, kind: 'giveaway', reason }));

  const { rows, notes } = table.loaded;
  return {
    source,
    rows: { read: rows.read, kept: table.frame.rowCount },
    target: target ?? null,
    columns,
    warnings: [...leaks, ...unusable],
    notes: [...notes, ...notesOnMarkers(table.frame, table.frame.names)],
  };
}

// `fanfold/io`: files as Arrow tables, by the reader that training uses. It is apart so that `fanfold/mllib` loads no DuckDB.
import type { Table } from 'apache-arrow';
import { toArrow } from '../mllib/core';
import { readTable as readFiles } from './schema/training/read-table';
import { localFiles } from './sources/local-files';
import type { ReadOptions } from './types';

export interface TableOptions extends ReadOptions {
  /** The columns to keep. By default, all. */
  select?: readonly string[];
  /** Hears of each choice that the reader made, and of each column that it left out. By default they are warnings. */
  onNote?: (note: string) => void;
}

/** A file, a folder or a glob, in any format that a recipe's `data` may have. The options are a recipe's `read` keys. */
export async function readTable(path: string, options: TableOptions = {}): Promise<Table> {
  const { select, onNote = (note: string): void => process.emitWarning(note, 'FanfoldWarning'), ...read } = options;
  const { frame, notes } = await readFiles(await localFiles(path), {
    read,
    seed: 0,
    wanted: (select ?? []).map((name) => ({ name, key: 'select' })),
    keepOthers: !select,
    labels: [],
    byteBudget: Infinity,
    skipFingerprints: true,
  });
  for (const note of notes) onNote(note);
  return toArrow(frame);
}

/** The format is told by the content, so these are names for a ported script to read well. */
export { readTable as readCsv, readTable as readParquet };

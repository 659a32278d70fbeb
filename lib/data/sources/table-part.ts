import type { Hints, OpenFile } from '../formats/format';
import type { SourceFile } from '../types';

/** A file whose bytes alone do not say what its rows are, so that its source reads it. */
export interface TablePart extends SourceFile {
  format: string;
  open(hints: Hints): Promise<OpenFile>;
}

export const isTablePart = (file: SourceFile): file is TablePart => 'open' in file;

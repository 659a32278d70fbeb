// Arrow takes as long to load as all the stages do, and checking a recipe or scoring a file has no use for it.
import type { Table } from 'apache-arrow';
import type * as frames from './arrow-frames';
import type { Frame } from './frame';

// eslint-disable-next-line @typescript-eslint/no-require-imports -- `fit` and `transform` cannot wait for an import.
const load = (): typeof frames => require('./arrow-frames') as typeof frames;

export function fromArrow(table: Table): Frame {
  return load().fromArrow(table);
}

export function toArrow(frame: Frame, original?: Table): Table {
  return load().toArrow(frame, original);
}

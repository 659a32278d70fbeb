import { Input } from '../../sources/input';
import type { Batch, NeededColumns, SourceFile, TableSpec } from '../../types';
import { RepeatCounter, RowHashes } from '../cells/fingerprints';
import { NullValues, tokenize } from '../cells/tokens';
import { bindInput, uploadHints } from './binding';
import { Typer } from './typer';

/**
 * Every row of the files, in order, as scoring sees it. Fingerprints cover the columns of `spec.header`, and equal
 * those that `readTable` gave the same rows. They are absent if the files lack one of those columns.
 */
export async function* readBatches(
  files: readonly SourceFile[],
  spec: TableSpec,
  needed: NeededColumns,
  options: { fingerprints?: boolean } = {},
): AsyncGenerator<Batch & { fingerprints?: Float64Array }> {
  const input = await Input.open(files, uploadHints(spec, needed));
  const binding = await bindInput(input, spec, needed);
  const typer = await Typer.create(spec, needed, binding);
  const header = new Set(spec.header);
  const bound = binding.columns.filter(({ name }) => header.has(name));
  const hashed = options.fingerprints && bound.length === header.size ? bound : undefined;
  const nulls = new NullValues(spec.read.nullValues);
  const repeats = new RepeatCounter();

  for await (const rows of input.batches([...new Set([...typer.used, ...(hashed ?? []).map(({ from }) => from)])])) {
    const batch = await typer.type(rows);
    const hashes = new RowHashes(rows.rowCount);
    for (const { name, from, style } of hashed ?? []) hashes.add(name, tokenize(rows.cells(from), nulls), style);
    yield hashed ? { ...batch, fingerprints: repeats.fingerprints(hashes) } : batch;
  }
}

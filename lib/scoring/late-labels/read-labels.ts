import { InputError, suggest } from '../../base/errors';
import { bindInput, findColumns, inputsOf, uploadHints } from '../../data/schema/scoring/binding';
import { Typer } from '../../data/schema/scoring/typer';
import { Input } from '../../data/sources/input';
import type { SourceFile } from '../../data/types';
import { readLabels } from '../labels';
import type { ScoringSpec } from '../types';
import { keyAt, lineOf } from './keys';
import { judgedTargets } from './served';

/** By target: a number, or a class's value. */
export type Labels = Record<string, string | number | boolean | undefined>;

export interface LabelBatch {
  rowCount: number;
  /** One for each row that has a key and a label that the model knows. */
  lines: string[];
}

/** Reads a file of keys and labels, typing the labels as a scoring would. */
export async function* labelBatches(files: readonly SourceFile[], spec: ScoringSpec): AsyncGenerator<LabelBatch> {
  const { table, key = [] } = spec;
  const names = judgedTargets(spec).map(({ name }) => name);
  const input = await Input.open(files, uploadHints(table, { required: key, optional: names }));
  const found = findColumns(table, input.names);
  const absent = key.find((name) => !found.has(name));
  if (absent !== undefined)
    throw new InputError(`key: ${input.path} has no column "${absent}". ${suggest(absent, input.names)}`);
  const targets = judgedTargets(spec).filter(({ name }) => inputsOf(table, [name]).every((each) => found.has(each)));
  if (targets.length === 0) {
    const wanted = inputsOf(table, names).map((name) => `"${name}"`);
    throw new InputError(`${input.path} has no labels. Add ${wanted.join(' or ')} beside the key.`);
  }

  const needed = { required: [], optional: targets.map(({ name }) => name) };
  const typer = await Typer.create(table, needed, await bindInput(input, table, needed));
  const keyNames = key.map((name) => found.get(name) as string);
  for await (const rows of input.batches([...new Set([...typer.used, ...keyNames])])) {
    const { frame } = await typer.type(rows);
    const keyCells = keyNames.map((name) => rows.cells(name));
    const columns = targets.map((target) => readLabels(target, frame.column(target.name)));
    const lines: string[] = [];
    for (let row = 0; row < rows.rowCount; row++) {
      const labels = targets.flatMap(({ name, classes }, at) => {
        const label = columns[at][row];
        return Number.isFinite(label) ? [[name, classes ? classes[label].value : label] as const] : [];
      });
      const text = labels.length > 0 ? keyAt(keyCells, row) : undefined;
      if (text !== undefined) lines.push(lineOf(text, Object.fromEntries(labels)));
    }
    yield { rowCount: rows.rowCount, lines };
  }
}

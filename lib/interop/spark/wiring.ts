// Which steps a prediction needs, and which columns of a file those read.
import { InputError } from '../../base/errors';
import type { ColumnSpec } from '../../data/types';
import { Normalizer, StringIndexerModel } from '../../mllib';
import { denseVectors, Frame, numberColumn, textColumn, vectorColumn, type Column } from '../../mllib/core';
import { isWhole, type SqlType } from '../../mllib/sql/types';
import type { Step } from './step';

/**
 * The last step, and those that feed it. Of the rest, one that skips rows stays too, since Spark gives those rows no
 * prediction, unless it may be reading the label: `labels` lists the label's columns, if they are known.
 */
export function neededSteps(steps: readonly Step[], labels: readonly string[]): Step[] {
  const ofLabel = new Set(labels);
  for (const { inputs, outputs } of steps) {
    if (inputs.some((input) => ofLabel.has(input))) outputs.forEach((output) => ofLabel.add(output));
  }
  const skipsByFeatures = ({ stage, outputs }: Step): boolean =>
    stage.params.handleInvalid === 'skip' && labels.length > 0 && !outputs.some((output) => ofLabel.has(output));

  const wanted = new Set<string>();
  const needed = steps.toReversed().filter((step, position) => {
    const onlyChecks = step.outputs.length === 0;
    const feeds = (onlyChecks ? step.inputs : step.outputs).some((column) => wanted.has(column));
    if (
      step.filters ? step.inputs.some((input) => ofLabel.has(input)) : position > 0 && !feeds && !skipsByFeatures(step)
    )
      return false;
    step.outputs.forEach((output) => wanted.delete(output));
    step.inputs.forEach((input) => wanted.add(input));
    return true;
  });
  return needed.reverse();
}

/** The columns that no step makes, each typed by how the steps use it and by the type that Spark saw. */
export function inputColumns(steps: readonly Step[], types: ReadonlyMap<string, SqlType> = new Map()): ColumnSpec[] {
  const made = new Set<string>();
  const users = new Map<string, Step[]>();
  for (const step of steps) {
    for (const input of step.inputs) if (!made.has(input)) users.set(input, [...(users.get(input) ?? []), step]);
    step.outputs.forEach((output) => made.add(output));
  }
  return [...users].map(([name, readers]): ColumnSpec => {
    const kinds = new Set(readers.map((step) => step.reads));
    if (kinds.has('tokens')) {
      throw new InputError(
        `The model reads lists of words from "${name}". Put its Tokenizer in the pipeline, and save again.`,
      );
    }
    if (kinds.has('vector')) return { name, type: 'vector', size: sizeOf(steps, name) };
    const type = types.get(name) ?? 'string';
    // An indexer matches text by value where its labels were values, which keeps the digits of a long id.
    const byValue = readers.every(({ stage }) => stage instanceof StringIndexerModel && stage.state.matchesByValue);
    if (byValue && type !== 'float') return { name, type: 'text' };
    if (type === 'boolean' || type === 'date' || type === 'timestamp') return { name, type };
    if (isWhole(type)) return { name, type: 'integer' };
    if (type !== 'string' || kinds.has('number') || kinds.has('operand')) return { name, type: 'number' };
    return { name, type: 'text', verbatim: true };
  });
}

function sizeOf(steps: readonly Step[], column: string): number | undefined {
  for (const [position, { stage, inputs, outputs, size }] of steps.entries()) {
    if (!inputs.includes(column)) continue;
    const found = stage instanceof Normalizer ? sizeOf(steps.slice(position + 1), outputs[0]) : size;
    if (found !== undefined) return found;
  }
  return undefined;
}

/** Runs the steps on no rows, which shows now, and not at the first upload, whether their types and sizes fit. */
export function rehearse(steps: readonly Step[], columns: readonly ColumnSpec[]): void {
  let frame = Frame.of(
    0,
    columns.map((column) => [column.name, emptyColumn(column)]),
  );
  for (const { stage } of steps) {
    try {
      frame = stage.transformFrame(frame);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw new InputError(
        `The model's ${stage.spec.name} cannot run. ${error.message} ` +
          'If a column of the input holds vectors, declare it with a VectorSizeHint and save the model again.',
      );
    }
  }
}

function emptyColumn({ name, type, size = 0 }: ColumnSpec): Column {
  if (type === 'vector') return vectorColumn(denseVectors(0, size), name);
  return type === 'text' ? textColumn([]) : numberColumn(new Float64Array());
}

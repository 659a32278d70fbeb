// The parameters by which feature stages name their columns.
import { z } from 'zod';
import { ParamError, required } from '../core';

export const oneColumn = {
  inputCol: z.string().optional().describe('The column to read.'),
  outputCol: z.string().optional().describe('The column to add, or to replace if it exists.'),
};

export const oneOrManyColumns = {
  ...oneColumn,
  inputCols: z.array(z.string()).optional().describe('The columns to read, in place of inputCol.'),
  outputCols: z.array(z.string()).optional().describe('The column to add for each of inputCols.'),
};

export const manyColumnsToOne = {
  inputCols: z.array(z.string()).optional().describe('The columns to read, in order.'),
  outputCol: oneColumn.outputCol,
};

/** Declares `handleInvalid`, given what makes a row invalid and what keeping it means. */
export const handleInvalid = (
  invalid: string,
  kept: string,
): z.ZodDefault<z.ZodEnum<{ error: 'error'; skip: 'skip'; keep: 'keep' }>> =>
  z
    .enum(['error', 'skip', 'keep'])
    .default('error')
    .describe(`What to do with ${invalid}: fail (error), drop the row (skip), or ${kept} (keep).`);

export interface ColumnPair {
  readonly input: string;
  readonly output: string;
}

interface NamesColumns {
  readonly spec: { readonly name: string };
  readonly params: { inputCol?: string; outputCol?: string; inputCols?: string[]; outputCols?: string[] };
}

export function columnPair({ spec, params }: NamesColumns): ColumnPair {
  return {
    input: required(params.inputCol, spec.name, 'inputCol'),
    output: required(params.outputCol, spec.name, 'outputCol'),
  };
}

/** Each input with its output, whether the stage was given one column or many. */
export function columnPairs(stage: NamesColumns): ColumnPair[] {
  const { name } = stage.spec;
  const { inputCol, inputCols } = stage.params;
  if (!inputCols) return [columnPair(stage)];
  if (inputCol !== undefined) throw new ParamError(name, 'inputCols', 'set either inputCol or inputCols, not both.');
  const outputCols = onePerColumn(stage.params.outputCols, inputCols.length, name, 'outputCols');
  if (new Set(outputCols).size < outputCols.length) throw new ParamError(name, 'outputCols', 'a name is given twice.');
  return inputCols.map((input, index) => ({ input, output: outputCols[index] }));
}

export function onePerColumn<Item>(items: Item[] | undefined, count: number, stage: string, param: string): Item[] {
  const given = required(items, stage, param);
  if (given.length === count) return given;
  throw new ParamError(stage, param, `expected one entry for each of the ${count} inputCols, but got ${given.length}.`);
}

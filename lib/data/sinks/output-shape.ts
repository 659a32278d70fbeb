// What a recipe or a request may ask of a result.
import { z } from 'zod';

export const RESULT_FORMATS = ['csv', 'tsv', 'jsonl', 'parquet'] as const;

export const outputShapeKeys = {
  format: z.enum(RESULT_FORMATS).optional().describe("The result's format; by default, the upload's."),
  columns: z
    .array(z.preprocess((name) => (typeof name === 'number' ? String(name) : name), z.string().min(1)))
    .optional()
    .describe("The upload's columns that the result keeps, in this order; by default, all."),
  probabilities: z
    .enum(['all', 'one'])
    .optional()
    .describe('With `all`, a classifier adds <target>_probability_<class> for every class.'),
};

export type OutputShape = z.output<z.ZodObject<typeof outputShapeKeys>>;

/** Later shapes win, key by key. Nothing if no key is set. */
export function mergeShapes(...shapes: (OutputShape | undefined)[]): OutputShape | undefined {
  const last = <Key extends keyof OutputShape>(key: Key): OutputShape[Key] =>
    shapes.findLast((shape) => shape?.[key] !== undefined)?.[key];
  const merged = { format: last('format'), columns: last('columns'), probabilities: last('probabilities') };
  return Object.values(merged).some((value) => value !== undefined) ? merged : undefined;
}

import { z } from 'zod';

const column = (name: string, meaning: string): z.ZodDefault<z.ZodString> => z.string().default(name).describe(meaning);

export const featuresCol = column('features', 'The column of feature vectors.');
export const labelCol = column('label', 'The column of labels.');
export const predictionCol = column('prediction', 'The column of predictions.');
export const rawPredictionCol = column('rawPrediction', 'The column of raw scores, one for each class.');
export const probabilityCol = column('probability', 'The column of probabilities, one for each class.');
export const weightCol = z.string().optional().describe('The column of row weights; without it every row counts once.');
export const seed = z.number().default(0).describe('The seed of every random choice.');

export const thresholds = z
  .array(z.number().min(0))
  .refine((values) => values.filter((value) => value === 0).length <= 1, 'At most one threshold may be 0')
  .optional()
  .describe('One number for each class; the class with the largest probability divided by it is predicted.');

export const maxIter = (fallback: number): z.ZodDefault<z.ZodInt> =>
  z.int().min(0).default(fallback).describe('The most iterations to run.');

export const tol = (fallback: number): z.ZodDefault<z.ZodNumber> =>
  z.number().min(0).default(fallback).describe('The change below which iterating stops.');

const IGNORED = 'Steers a Spark cluster; accepted and ignored.';

/** Declares a parameter that only steers a Spark cluster. */
export const ignored = <Schema extends z.ZodType>(schema: Schema): Schema => schema.describe(IGNORED);

export const isIgnored = (schema: z.ZodType): boolean => schema.description === IGNORED;

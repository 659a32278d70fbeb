import { z } from 'zod';

const spelt = z.enum(['NaN', 'Infinity', '-Infinity']);

/** Any double. JSON cannot write those that are not finite, so they may be spelt out. */
export const anyDouble = z
  .preprocess(
    (value) => (typeof value === 'number' && !Number.isFinite(value) ? String(value) : value),
    z.union([z.number(), spelt]),
  )
  .transform(Number) as z.ZodType<number, number | z.infer<typeof spelt>>;

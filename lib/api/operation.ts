import type { z } from 'zod';

/** JSON of a schema, `'recipe'` for a recipe's text, or the media type of anything else. */
export type Content = z.ZodType | string;

export interface Operation<
  Body extends Content | undefined = Content | undefined,
  Query extends z.ZodType | undefined = z.ZodType | undefined,
> {
  /** The function's name. */
  name: string;
  method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** Under `/api`, with `{name}` for one segment and `{*name}` for the rest. */
  path: string;
  summary: string;
  query?: Query;
  body?: Body;
  answers: Record<number, Content>;
  /** It makes or changes something, so it honours `Idempotency-Key`. */
  makesOnce?: boolean;
  /** It computes, so only a few such requests are read and held at once. */
  isHeavy?: boolean;
}

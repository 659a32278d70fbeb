import { z } from 'zod';

const LONGEST_NAME = 100;

/** A model's name. It becomes one folder of a path, so it can hold nothing that would reach outside that folder. */
export const nameSchema = z
  .string()
  .min(1, 'A name cannot be empty')
  .max(LONGEST_NAME, `A name has at most ${LONGEST_NAME} characters`)
  .refine((name) => !/[/\\\p{Cc}\p{Cs}]/u.test(name), 'A name cannot hold a slash or a control character')
  .refine(
    (name) => name === name.trim() && !name.endsWith('.'),
    'A name cannot end in a dot, or start or end in a space',
  );

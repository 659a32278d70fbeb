import { z } from 'zod';
import { readOptionsSchema } from '../data/read-options';
import { previewSchema } from '../data/preview-schema';
import { databaseDataSchema } from '../data/sources/database/address';

export const draftRequestSchema = z.strictObject({
  data: z
    .union([z.string().min(1), databaseDataSchema])
    .describe('container/path, or a table or a query of a database.'),
  target: z.string().optional().describe('The column to predict. Without it the answer only lists the columns.'),
  read: readOptionsSchema.optional(),
});

export const draftSchema = z.object({
  rows: z.int(),
  columns: z.array(
    z.object({
      name: z.string(),
      type: z.string(),
      distinct: z.int(),
      values: z.array(z.string()).optional().describe('If there are two.'),
    }),
  ),
  preview: previewSchema,
  warnings: z.array(z.object({ column: z.string(), kind: z.enum(['unusable', 'giveaway']), reason: z.string() })),
  notes: z.array(z.string()).describe('What the reader decided, and what to look at before training.'),
  recipe: z.string().nullable().describe('YAML that trains as it stands.'),
});

export type DraftRequest = z.infer<typeof draftRequestSchema>;
export type Draft = z.infer<typeof draftSchema>;

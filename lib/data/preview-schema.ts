import { z } from 'zod';

export const previewSchema = z.object({
  columns: z.array(z.string()),
  rows: z.array(z.object({ row: z.int().describe('From 1.'), cells: z.array(z.string()) })),
});

export type Preview = z.infer<typeof previewSchema>;

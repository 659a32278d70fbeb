// The documents of labels that come after their predictions.
import { z } from 'zod';
import { dataSchema } from './requests';

const count = z.int().min(0);
const byTarget = z.record(z.string(), z.record(z.string(), z.number())).describe('Metrics by target.');
const quality = z.object({ version: z.int(), rows: count, metrics: byTarget });

export const labelsRequest = z.strictObject({
  data: dataSchema.describe(
    'The keys and labels: container/path of a file, a folder or a glob, or a table or a query.',
  ),
});

export const labelHistorySchema = z.object({
  files: count.describe('The different files of labels that have been sent.'),
  versions: z.array(quality),
  days: z.array(quality.extend({ day: z.iso.date().describe('When the predictions were served, in UTC.') })),
});

export const labelsSchema = z.object({
  rows: z.object({
    read: count,
    matched: count.describe('Keys for which a version served a prediction.'),
    unknown: count.describe('Keys for which none did.'),
    repeated: count.describe('Rows whose key comes again in the file; its last label counts.'),
    unusable: count.describe('Rows without a key, or without a label that the model knows.'),
  }),
  versions: z.record(z.string(), byTarget).describe("By version, on this file's labels."),
  notes: z.array(z.string()),
});

export type LabelHistory = z.infer<typeof labelHistorySchema>;
export type LabelsResult = z.infer<typeof labelsSchema>;

// The actions of a Delta log that a reader needs, in the one shape that JSON commits and Parquet checkpoints both get.
import { z } from 'zod';

/** Parquet gives a map as a list of pairs. */
const map = z.union([
  z.record(z.string(), z.string().nullable()),
  z
    .array(z.object({ key: z.string(), value: z.string().nullable() }))
    .transform((pairs) => Object.fromEntries(pairs.map(({ key, value }) => [key, value]))),
]);

const deletionVector = z.object({
  storageType: z.string(),
  pathOrInlineDv: z.string(),
  offset: z.number().nullish(),
  sizeInBytes: z.number(),
  cardinality: z.number(),
});

const file = z.object({ path: z.string(), partitionValues: map.nullish(), deletionVector: deletionVector.nullish() });

export const actionSchema = z.object({
  add: file.nullish(),
  remove: file.nullish(),
  sidecar: z.object({ path: z.string() }).nullish(),
  protocol: z.object({ minReaderVersion: z.number(), readerFeatures: z.array(z.string()).nullish() }).nullish(),
  metaData: z
    .object({ schemaString: z.string(), partitionColumns: z.array(z.string()), configuration: map.nullish() })
    .nullish(),
});

export type Action = z.output<typeof actionSchema>;
export type FileAction = z.output<typeof file>;
export type DeletionVector = z.output<typeof deletionVector>;

// How a recipe or a request names a table of a database. It names a connection, and never a host.
import { z } from 'zod';
import { DATA_LIMITS } from '../../limits';

const connection = z
  .string()
  .regex(
    /^[A-Za-z]\w{0,63}$/,
    'A connection is a name, such as sales, whose URL is in the setting FANFOLD_CONNECTION_SALES',
  )
  .describe('The name of a connection. The setting FANFOLD_CONNECTION_<NAME> holds its URL.');

const PART = '(?:"(?:[^"\\0]|"")+"|[^".\\0][^.\\0]*)';

const table = z
  .string()
  .max(300)
  .regex(
    new RegExp(`^${PART}(?:\\.${PART})?$`),
    'Write table or schema.table, with double quotes around a name that has a dot',
  )
  .describe('table or schema.table, spelt as the database stores it.');

export const databaseDataSchema = z
  .strictObject({
    connection,
    table: table.optional(),
    query: z.string().min(1).max(DATA_LIMITS.sqlLength).optional().describe("One SELECT, in the server's own SQL."),
  })
  .refine((data) => (data.table === undefined) !== (data.query === undefined), 'Give either table or query');

export const intoSchema = z.strictObject({ connection, table });

export type DatabaseData = z.output<typeof databaseDataSchema>;
export type Into = z.output<typeof intoSchema>;

/** The schema, if there is one, and the table. */
export function nameParts(name: string): string[] {
  return [...name.matchAll(new RegExp(PART, 'g'))].map(([part]) =>
    part.startsWith('"') ? part.slice(1, -1).replaceAll('""', '"') : part,
  );
}

/** For records and messages: a path as it is, `sales:orders` for a table and `sales:(query)` for a query. */
export function describeData(data: string | DatabaseData): string {
  return typeof data === 'string' ? data : `${data.connection}:${data.table ?? '(query)'}`;
}

import { Client, type FieldDef } from 'pg';
import Cursor from 'pg-cursor';
import { sqlName } from '../../sql/database';
import {
  castTo,
  CONNECT_TIMEOUT_MS,
  decimalOf,
  ROWS_AT_ONCE,
  type Diagnosis,
  type Driver,
  type Row,
  type SourceColumn,
} from './driver';
import type { Settings } from './settings';

/** By the type's object id. Any other is text. */
const TYPES: Partial<Record<number, string>> = {
  16: 'BOOLEAN',
  20: 'BIGINT',
  21: 'SMALLINT',
  23: 'INTEGER',
  700: 'FLOAT',
  701: 'DOUBLE',
  1082: 'DATE',
  1083: 'TIME',
  1114: 'TIMESTAMP',
  1184: 'TIMESTAMPTZ',
};
const LISTS: Partial<Record<number, string>> = {
  1005: 'SMALLINT',
  1007: 'INTEGER',
  1016: 'BIGINT',
  1021: 'FLOAT',
  1022: 'DOUBLE',
  1231: 'DOUBLE',
};
const [NUMERIC, INTERVAL] = [1700, 1186];
const WRITTEN: Partial<Record<string, string>> = {
  TINYINT: 'smallint',
  UTINYINT: 'smallint',
  USMALLINT: 'integer',
  UINTEGER: 'bigint',
  UBIGINT: 'numeric(20)',
  FLOAT: 'real',
  DOUBLE: 'double precision',
  TIMESTAMP_NS: 'timestamp',
};
const SAME = /^(BOOLEAN|SMALLINT|INTEGER|BIGINT|DATE|UUID|DECIMAL\(\d+,\d+\)|TIME(STAMP)?( WITH TIME ZONE)?)$/;

const asText = { getTypeParser: () => (text: string) => text };

function columnOf({ name, dataTypeID: id, dataTypeModifier: modifier }: FieldDef): SourceColumn {
  if (id === INTERVAL) return { name, typed: (text) => `epoch(CAST(${text} AS INTERVAL))` };
  const element = LISTS[id];
  if (element) return { name, typed: (text) => castTo(`${element}[]`)(`translate(${text}, '{}', '[]')`) };
  if (id !== NUMERIC) return { name, typed: castTo(TYPES[id] ?? 'VARCHAR') };
  // One with no declared size gets Spark's.
  const type = modifier < 0 ? decimalOf(38, 18) : decimalOf((modifier - 4) >> 16, (modifier - 4) & 0xffff);
  return { name, typed: (text) => castTo(type)(`nullif(${text}, 'NaN')`) };
}

export async function connect({ host, port = 5432, user, password, database, sslMode, ca }: Settings): Promise<Driver> {
  const anyHost = sslMode === 'verify-ca' && { checkServerIdentity: () => undefined };
  const client = new Client({
    host,
    port,
    user,
    // As a function, so that PGPASSWORD and .pgpass never stand in for it.
    password: () => password,
    database,
    ssl: sslMode !== 'disable' && { ca, rejectUnauthorized: sslMode !== 'require', ...anyHost },
    types: asText,
    keepAlive: true,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    application_name: 'fanfold',
  });
  // A cursor that is idle when its connection goes would never answer.
  let lost: Error | undefined;
  client.on('error', (error) => (lost ??= error));
  const run = async (text: string, values?: Row): Promise<Row[]> =>
    (await client.query<Row>({ text, values, rowMode: 'array' })).rows;
  try {
    await client.connect();
    await client.query(
      "SET TimeZone = 'UTC'; SET DateStyle = 'ISO'; SET IntervalStyle = 'postgres'; SET extra_float_digits = 3",
    );
  } catch (error) {
    void client.end();
    throw error;
  }
  return {
    run,
    async *read(sql) {
      await run('BEGIN READ ONLY');
      // A cursor takes a single statement, so none can end the transaction and go on.
      const cursor = client.query(new Cursor<Row>(sql, [], { rowMode: 'array', types: asText }));
      let columns: SourceColumn[] | undefined;
      for (let count = ROWS_AT_ONCE; count === ROWS_AT_ONCE;) {
        if (lost) throw lost;
        const rows = await new Promise<Row[]>((resolve, reject) =>
          cursor.read(ROWS_AT_ONCE, (error, batch, result) => {
            if (error) return reject(error);
            columns ??= result.fields.map(columnOf);
            resolve(batch);
          }),
        );
        count = rows.length;
        yield { columns: columns ?? [], rows };
      }
    },
    close: () => client.end(),
    quote: sqlName,
    placeholder: (position) => `$${position}`,
    typeFor: (type) => WRITTEN[type] ?? (SAME.test(type) ? type : 'text'),
    hasZones: true,
    hasTable: async (parts) => (await run('SELECT to_regclass($1)', [parts.map(sqlName).join('.')]))[0][0] !== null,
    tableOptions: '',
    undoesCreate: true,
  };
}

export function diagnose(error: object): Diagnosis | undefined {
  const { code, severity } = error as { code?: string; severity?: string };
  if (!severity || !code) return undefined;
  // Connections, rollbacks, resources, shutdowns and the server's own faults.
  if (/^(08(?!P01)|40|53|57P|58|55P03|25P03)/.test(code)) return { kind: 'transient', code };
  return {
    kind: /^(28|3D)/.test(code) ? 'login' : /^(23505|42P07|42710)$/.test(code) ? 'duplicate' : 'statement',
    code,
  };
}

import { createConnection, type FieldPacket } from 'mysql2';
import { InputError } from '../../../base/errors';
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

/** By the protocol's number for the type. Any other is text. */
const INTEGERS: Partial<Record<number, string>> = {
  1: 'TINYINT',
  2: 'SMALLINT',
  3: 'INTEGER',
  8: 'BIGINT',
  9: 'INTEGER',
  13: 'SMALLINT',
};
const TYPES: Partial<Record<number, string>> = { 4: 'FLOAT', 5: 'DOUBLE', 11: 'TIME' };
const DATES: Partial<Record<number, string>> = { 7: 'TIMESTAMPTZ', 10: 'DATE', 12: 'TIMESTAMP' };
const [BIT, DECIMAL] = [16, 246];
const UNSIGNED_FLAG = 32;
const WRITTEN: Partial<Record<string, string>> = {
  TIME: 'time(6)',
  TIMESTAMP: 'datetime(6)',
  TIMESTAMP_NS: 'datetime(6)',
  'TIMESTAMP WITH TIME ZONE': 'datetime(6)',
};
const SAME = /^(BOOLEAN|FLOAT|DOUBLE|DATE|DECIMAL\(\d+,\d+\))$/;
/** Too many connections, shutdowns, broken packets, lock waits, deadlocks and killed connections. */
const TRANSIENT = [1040, 1053, 1152, 1158, 1159, 1160, 1161, 1203, 1205, 1213, 1317, 1927, 4031];
const LOGIN = [1044, 1045, 1049, 1129, 1130, 1251, 1698, 3159];
const DUPLICATE = [1050, 1062];

const quote = (name: string): string => `\`${name.replaceAll('`', '``')}\``;

function columnOf({ name, columnType: id = -1, columnLength = 0, decimals, flags }: FieldPacket): SourceColumn {
  const isUnsigned = (Number(flags) & UNSIGNED_FLAG) !== 0;
  const [integer, date] = [INTEGERS[id], DATES[id]];
  if (integer) return { name, typed: castTo((isUnsigned ? 'U' : '') + integer) };
  if (date) return { name, typed: (text) => castTo(date)(`if(${text} LIKE '0000-00-00%', NULL, ${text})`) };
  if (id === BIT) return { name, typed: castTo(columnLength === 1 ? 'BOOLEAN' : 'UBIGINT') };
  if (id !== DECIMAL) return { name, typed: castTo(TYPES[id] ?? 'VARCHAR') };
  // The length counts a sign and a point.
  return { name, typed: castTo(decimalOf(columnLength - Number(!isUnsigned) - Number(decimals > 0), decimals)) };
}

function textOf(cell: unknown, { columnType }: FieldPacket): string | null {
  if (cell === null || typeof cell === 'string') return cell;
  if (!Buffer.isBuffer(cell)) return typeof cell === 'object' ? JSON.stringify(cell) : String(cell);
  return columnType === BIT ? BigInt(`0x0${cell.toString('hex')}`).toString() : `\\x${cell.toString('hex')}`;
}

export async function connect({ host, port = 3306, user, password, database, sslMode, ca }: Settings): Promise<Driver> {
  const ssl = { ca, rejectUnauthorized: sslMode !== 'require', verifyIdentity: sslMode === 'verify-full' };
  const connection = createConnection({
    host,
    port,
    user,
    password,
    database,
    ssl: sslMode === 'disable' ? undefined : ssl,
    charset: 'utf8mb4',
    flags: ['-LOCAL_FILES'],
    rowsAsArray: true,
    dateStrings: true,
    jsonStrings: true,
    supportBigNumbers: true,
    bigNumberStrings: true,
    maxPreparedStatements: 8,
    connectTimeout: CONNECT_TIMEOUT_MS,
  });
  connection.on('error', () => undefined);
  const promised = connection.promise();
  const run = async (sql: string, values?: Row): Promise<Row[]> => {
    // Prepared, since what the driver escapes itself depends on the server's sql_mode.
    const [rows] = await (values ? promised.execute(sql, values) : promised.query(sql));
    return Array.isArray(rows) ? (rows as unknown as Row[]) : [];
  };
  try {
    await run("SET time_zone = '+00:00', net_write_timeout = 600, sql_mode = CONCAT(@@sql_mode, ',STRICT_ALL_TABLES')");
  } catch (error) {
    connection.destroy();
    throw error;
  }
  return {
    run,
    async *read(sql) {
      // For the session, since a statement that changes the schema first ends the transaction.
      await run('SET SESSION TRANSACTION READ ONLY');
      await run('START TRANSACTION READ ONLY');
      let fields: FieldPacket[] = [];
      const stream = connection
        .query(sql)
        .on('fields', (found?: FieldPacket[]) => (fields = found ?? []))
        .stream({ highWaterMark: ROWS_AT_ONCE });
      // A lost connection is told to the connection, and not to its query.
      connection.on('error', (error: Error) => stream.destroy(error));
      let rows: Row[] = [];
      for await (const row of stream as AsyncIterable<unknown>) {
        if (!Array.isArray(row) || rows.push(row.map((cell, at) => textOf(cell, fields[at]))) < ROWS_AT_ONCE) continue;
        yield { columns: fields.map(columnOf), rows };
        rows = [];
      }
      yield { columns: fields.map(columnOf), rows };
    },
    close: () => Promise.resolve(connection.destroy()),
    quote,
    placeholder: () => '?',
    typeFor(type) {
      const [, unsigned, integer] = /^(U?)(TINYINT|SMALLINT|INTEGER|BIGINT)$/.exec(type) ?? [];
      return integer ? integer + (unsigned && ' unsigned') : (WRITTEN[type] ?? (SAME.test(type) ? type : 'longtext'));
    },
    hasZones: false,
    async hasTable(parts) {
      const found = await run(
        `SELECT engine FROM information_schema.tables WHERE table_schema = COALESCE(?, DATABASE()) AND table_name = ?`,
        [parts.at(-2) ?? null, parts.at(-1) ?? null],
      );
      if (found.length > 0 && found[0][0] !== 'InnoDB')
        throw new InputError(
          `into: ${parts.join('.')} is not an InnoDB table, so a write to it could not be undone. Name another.`,
        );
      return found.length > 0;
    },
    tableOptions: 'ENGINE = InnoDB DEFAULT CHARSET = utf8mb4',
    undoesCreate: false,
  };
}

export function diagnose(error: object): Diagnosis | undefined {
  const {
    errno = 0,
    sqlMessage,
    code = String(errno),
  } = error as { errno?: number; sqlMessage?: string; code?: string };
  if (sqlMessage === undefined) return undefined;
  if (TRANSIENT.includes(errno)) return { kind: 'transient', code };
  return { kind: LOGIN.includes(errno) ? 'login' : DUPLICATE.includes(errno) ? 'duplicate' : 'statement', code };
}

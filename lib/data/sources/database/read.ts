// A table or a query as Parquet files, so that everything after it reads, shards and returns it as it does Parquet.
// Rows stream into a temporary CSV file of the server's own text. Each time that is full, DuckDB gives the cells their
// types and writes one part. Memory and disk hold one part at most, however many rows there are.
import { appendFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError, messageOf } from '../../../base/errors';
import { DATA_LIMITS } from '../../limits';
import { distinctNames } from '../../schema/names';
import { openDatabase, sqlComplaint, sqlName, sqlString } from '../../sql/database';
import { temporaryFolder } from '../../temporary-files';
import { describeData, nameParts, type DatabaseData } from './address';
import { connect } from './connect';
import type { Row, SourceColumn } from './driver';

const PART_CHARACTERS = 32 * 2 ** 20;
/** MySQL runs what a comment holds if it starts with `!`. */
const QUERY = /^(\s|\(|--[ \t][^\r\n]*[\r\n]|--[\r\n]|\/\*(?!M?!)([^*]|\*(?!\/))*\*\/)*(select|with|values|table)\b/i;

const cellOf = (text: string | null): string =>
  text === null ? ',' : `,"${text.includes('"') ? text.replaceAll('"', '""') : text}"`;

/** A line starts with a cell of its own, since that of a single null would be blank. */
const lineOf = (row: Row): string => `0${row.map(cellOf).join('')}\n`;

/** Gives the path of each part, which lasts until the next is asked for. There is always one, if only with no rows. */
export async function* readAsParquet(
  data: DatabaseData,
  partCharacters: number = PART_CHARACTERS,
): AsyncGenerator<string> {
  if (data.query !== undefined && !QUERY.test(data.query))
    throw new InputError('data.query: write one statement that starts with SELECT or WITH.');
  const driver = await connect(data.connection, 'data');
  const folder = temporaryFolder();
  try {
    const [text, part] = [join(folder.path, 'rows.csv'), join(folder.path, 'part.parquet')];
    const sql =
      data.query ??
      `SELECT * FROM ${nameParts(data.table ?? '')
        .map(driver.quote)
        .join('.')}`;
    let columns: SourceColumn[] = [];
    let [held, parts] = [0, 0];
    const convert = async (): Promise<string> => {
      await writePart(data, folder.path, { text, part }, columns);
      await writeFile(text, '');
      [held, parts] = [0, parts + 1];
      return part;
    };
    for await (const batch of driver.read(sql)) {
      ({ columns } = batch);
      if (columns.length === 0) throw new InputError(`data: ${describeData(data)} gives no columns.`);
      const lines = batch.rows.map(lineOf).join('');
      await appendFile(text, lines);
      if ((held += lines.length) >= partCharacters) yield await convert();
    }
    if (held > 0 || parts === 0) yield await convert();
  } finally {
    folder.remove();
    await driver.close();
  }
}

async function writePart(
  data: DatabaseData,
  folder: string,
  { text, part }: { text: string; part: string },
  columns: readonly SourceColumn[],
): Promise<void> {
  const names = distinctNames(columns.map(({ name }) => name));
  const from = `read_csv(${sqlString(text)}, auto_detect = false, header = false, delim = ',', quote = '"', escape = '"',
    new_line = '\\n', allow_quoted_nulls = false, parallel = false, hive_partitioning = false,
    max_line_size = ${DATA_LIMITS.rowBytes}, buffer_size = ${DATA_LIMITS.rowBytes},
    columns = {lead: 'VARCHAR', ${columns.map((_, at) => `c${at}: 'VARCHAR'`).join()}})`;
  const values = columns.map(({ typed }, at) => typed(`c${at}`));
  const database = await openDatabase({ folder, memoryLimit: '512MB' });
  const connection = await database.connect();
  try {
    const selected = values.map((value, at) => `${value} AS ${sqlName(names[at])}`).join();
    await connection.run(
      `COPY (SELECT ${selected} FROM ${from}) TO ${sqlString(part)} (FORMAT parquet, USE_TMP_FILE false)`,
    );
  } catch (error) {
    if (/^IO Error/.test(messageOf(error))) throw error;
    for (const [at, value] of /Conversion Error/.test(messageOf(error)) ? values.entries() : []) {
      await connection.run(`SELECT count(${value}) FROM ${from}`).catch((cause: unknown) => {
        const complaint = sqlComplaint(cause).replace(/ when casting from source column \w+/, '');
        throw new InputError(
          `data: column "${names[at]}" of ${describeData(data)} cannot be read: ${complaint}. Cast it to another type in a query.`,
        );
      });
    }
    throw new InputError(
      `data: ${describeData(data)} cannot be read: ${sqlComplaint(error).split(' Original Line')[0]}`,
    );
  } finally {
    connection.closeSync();
    database.closeSync();
  }
}

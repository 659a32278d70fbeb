// A user's SQL is one expression over one row. DuckDB parses it, and anything that could see further is refused.
import { LRUCache } from 'lru-cache';
import { InputError, suggest } from '../../base/errors';
import { DATA_LIMITS } from '../limits';
import { connectConfined, sqlComplaint } from './database';

type Node = Record<string, unknown>;

const ROW_WISE = new Set(
  'BETWEEN CASE CAST COLLATE COLUMN_REF COMPARISON CONJUNCTION CONSTANT FUNCTION LAMBDA OPERATOR'.split(' '),
);
const REFUSED: Record<string, string> = {
  SUBQUERY: 'a subquery',
  WINDOW: 'a window function',
  STAR: '* or COLUMNS',
  PARAMETER: 'a parameter',
};
/** These read the clock, the settings or the catalog, though DuckDB lists them as stable. */
const SEES_FURTHER =
  /^(current_|pg_|has_|inet_|json_(de)?serialize|json_execute|__)|^(getvariable|getenv|version|vector_type|which_secret|user|session_user)$/;
const CLOCK_WORD = /^(current_(date|time|timestamp)|localtime(stamp)?)$/i;
const ONE_ROW = 'An expression sees only its own row, and must give the same value every time.';

async function query(sql: string, values?: string[]): Promise<unknown[][]> {
  const connection = await connectConfined();
  try {
    return (await connection.runAndReadAll(sql, values)).getRowsJS();
  } finally {
    connection.closeSync();
  }
}

interface Functions {
  /** Those that give one stable value for one row. */
  plain: Set<string>;
  macros: Map<string, string>;
  all: Set<string>;
}

let functions: Promise<Functions> | undefined;

async function listFunctions(): Promise<Functions> {
  const rows = (await query(`
    SELECT function_name, bool_and(function_type = 'scalar' AND stability = 'CONSISTENT'), max(macro_definition)
    FROM duckdb_functions() WHERE function_type IN ('scalar', 'macro', 'aggregate') GROUP BY ALL`)) as [
    string,
    boolean,
    string | null,
  ][];
  return {
    plain: new Set(rows.filter(([, isPlain]) => isPlain).map(([name]) => name)),
    macros: new Map(rows.flatMap(([name, , body]) => (body === null ? [] : [[name, body] as const]))),
    all: new Set([...rows.map(([name]) => name), 'unnest']),
  };
}

async function parse(sql: string): Promise<Node> {
  const statementOf = async (text: string): Promise<Node> => {
    const [[json]] = await query('SELECT json_serialize_sql(CAST($1 AS VARCHAR))', [text]);
    const parsed = JSON.parse(String(json).replace(/"value":-?(Infinity|NaN|inf|nan)/g, '"value":0')) as {
      error_message?: string;
      statements?: { node: Node }[];
    };
    if (!parsed.statements) {
      const hint = sql.includes('`') ? ' Put a column name in double quotes, not in backticks.' : '';
      throw new InputError(`is not a valid SQL expression: ${parsed.error_message}.${hint}`);
    }
    return parsed.statements[0].node;
  };
  // What parses both bare and in brackets has no clause after it, and cannot close a bracket of ours.
  const bare = (await statementOf(`SELECT ${sql}\n`)).select_list as Node[] | undefined;
  if (bare?.length !== 1) throw new InputError('must be one SQL expression.');
  return ((await statementOf(`SELECT (${sql}\n)`)).select_list as Node[])[0];
}

/** Adds the columns that a part of the tree reads to `names`. */
async function inspect(tree: unknown, names: Set<string>, bound: readonly string[] = []): Promise<void> {
  if (typeof tree !== 'object' || tree === null) return;
  const node = tree as Node;
  if (typeof node.class === 'string' && !ROW_WISE.has(node.class))
    throw new InputError(`cannot use ${REFUSED[node.class] ?? 'this kind of SQL'}. ${ONE_ROW}`);
  if (node.class === 'COLUMN_REF') {
    const name = (node.column_names as string[]).join('.');
    if (CLOCK_WORD.test(name)) throw new InputError(`cannot use ${name}. ${ONE_ROW}`);
    if (!bound.includes((node.column_names as string[])[0].toLowerCase())) names.add(name);
    return;
  }
  if (node.class === 'FUNCTION') await inspectCall(node);
  if (node.class === 'LAMBDA') {
    const parameters = new Set<string>();
    await inspect(node.lhs, parameters);
    return inspect(node.expr, names, [...bound, ...[...parameters].map((name) => name.toLowerCase())]);
  }
  for (const child of Object.values(node)) await inspect(child, names, bound);
}

async function inspectCall(node: Node): Promise<void> {
  const name = String(node.function_name).toLowerCase();
  if (node.is_operator && /^\W+$/.test(name)) return;
  if (node.catalog || (node.schema && node.schema !== 'main'))
    throw new InputError(
      `calls ${name} with a dot before it. Write ${name}(...) with all its arguments in the brackets.`,
    );
  const { plain, macros, all } = await (functions ??= listFunctions());
  if (!all.has(name))
    throw new InputError(
      `calls ${name}, which is not a function of one row. ${suggest(name, [...plain]).replace(/^Choose.*/, '')}`.trim(),
    );
  const refusal = new InputError(`cannot use ${name}(). ${ONE_ROW}`);
  if (SEES_FURTHER.test(name) || (name === 'age' && (node.children as Node[]).length === 1)) throw refusal;
  if (plain.has(name)) return;
  const body = macros.get(name);
  if (body === undefined) throw refusal;
  await inspect(await parse(body), new Set()).catch(() => Promise.reject(refusal));
}

const inspected = new LRUCache<string, string[]>({ max: 1000 });

/** Checks an expression and gives the names that it reads. `key` is its place in the recipe. */
export async function namesIn(sql: string, key: string): Promise<string[]> {
  const known = inspected.get(sql);
  if (known) return known;
  if (sql.length > DATA_LIMITS.sqlLength)
    throw new InputError(`${key} is longer than the limit of ${DATA_LIMITS.sqlLength} characters.`);
  if (sql.trim() === '' || sql.includes('\0')) throw new InputError(`${key} must be one SQL expression.`);
  const names = new Set<string>();
  try {
    await inspect(await parse(sql), names);
  } catch (error) {
    if (error instanceof InputError) throw new InputError(`${key} ${sqlComplaint(error)}`);
    throw error;
  }
  inspected.set(sql, [...names]);
  return [...names];
}

/** Throws an `InputError` that names the key, unless every expression parses and keeps to its own row. */
export async function checkSql(derive: Record<string, string> = {}, filter?: string): Promise<void> {
  if (Object.keys(derive).length > DATA_LIMITS.derivedColumns)
    throw new InputError(`derive has more than the limit of ${DATA_LIMITS.derivedColumns} columns.`);
  for (const [name, sql] of Object.entries(derive)) await namesIn(sql, `derive.${name}`);
  if (filter !== undefined) await namesIn(filter, 'filter');
}

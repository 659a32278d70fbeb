// A first recipe for a file: every column that is fair to learn from, and the reason beside each of the others.
import { parse, stringify } from 'yaml';
import { InputError } from '../base/errors';
import type { DatabaseData } from '../data/sources/database/address';
import { Input } from '../data/sources/input';
import type { ReadOptions } from '../data/types';
import { parseRecipe } from '../recipe';
import type { Label } from '../tasks/task';
import { encodeLabel } from '../training/prepare/labels';
import { findTrend, trendNote } from '../training/prepare/trend';
import { FREE_TEXT } from '../training/prepare/usable';
import { describeTable } from './describe';
import type { Draft } from './draft-schema';
import { Table, type TableOptions } from './table';
import type { ColumnSummary, Description } from './types';
import { previewRows } from '../data/preview';

export interface DraftOptions {
  /** The recipe's `data`. */
  data: string | DatabaseData;
  target?: string;
  name?: string;
  task?: 'classification' | 'regression';
}

const MOST_NUMBERED_CLASSES = 10;
const ROWS_A_CLASS = 10;
const CODE_WORD = /(^|[^a-z])(id|code|zip|zipcode|postcode|type|category)$/;

/** Any text as YAML on one line, which also keeps it inside a comment. */
function scalar(text: string): string {
  const isPlain = /^[\p{L}\p{N}_./][\p{L}\p{N}_./ -]*$/u.test(text) && parse(text, { logLevel: 'silent' }) === text;
  return isPlain ? text : oneLine(JSON.stringify(text));
}

const oneLine = (text: string): string =>
  text.replace(
    /[\p{Cc}\u2028\u2029\ufeff]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );

/** The file's name without its extensions, or the folder's for a glob. */
export function nameFor(data: string): string {
  const stem = (data.split('/').findLast((part) => part !== '' && !part.includes('*')) ?? '').replace(
    /(\.[a-z]\w{1,6})+$/i,
    '',
  );
  const words = stem.toLowerCase().match(/[\p{L}\p{M}\p{N}]+/gu) ?? ['model'];
  return [...words.join('-')].slice(0, 40).join('').replace(/-$/, '');
}

function taskLine({ type, distinct, count }: ColumnSummary, stated: DraftOptions['task']): string {
  if (stated) return stated;
  if (type === 'text' || distinct <= 2) return 'classification';
  const isNumbered = type === 'integer' && distinct <= MOST_NUMBERED_CLASSES && count >= ROWS_A_CLASS * distinct;
  return isNumbered ? `classification # or regression, if its ${distinct} values are amounts` : 'regression';
}

/** The keys that follow from the reader and from the labels. */
interface Findings {
  read?: ReadOptions;
  positiveLabel?: string;
  trendsWith?: string;
}

function writeRecipe(
  { columns, warnings }: Description,
  target: ColumnSummary,
  options: DraftOptions,
  { read = {}, positiveLabel, trendsWith }: Findings,
): string {
  const others = columns.filter((column) => column !== target);
  const texts = warnings.filter(({ reason }) => reason === FREE_TEXT).map(({ column }) => column);
  // Short texts pass for ids, but where there is nothing else their words are worth a try.
  if (texts.length === 0 && warnings.length === others.length)
    texts.push(
      ...others.filter(({ meanWords = 0, distinct }) => meanWords >= 2 && distinct > 1).map(({ name }) => name),
    );
  const reasons = new Map(
    warnings.filter(({ column }) => !texts.includes(column)).map(({ column, reason }) => [column, reason]),
  );
  const fair = others.filter(({ name }) => !reasons.has(name));
  // With nothing else to learn from, the suspects stay, marked.
  const suspects = others.filter(({ name }) =>
    warnings.some(({ column, kind }) => column === name && kind === 'giveaway'),
  );
  const used =
    fair.length > 0
      ? fair
      : suspects.length > 0
        ? suspects
        : others.filter(({ numbers, distinct }) => numbers && distinct > 1);
  if (used.length === 0) {
    const why = [...reasons].slice(0, 5).map(([column, reason]) => ` "${column}" is ${reason}.`);
    throw new InputError(`There is no column to predict "${target.name}" from.${why.join('')}`);
  }
  const featureLine = (column: ColumnSummary): string => {
    const reason = reasons.get(column.name);
    return `  ${used.includes(column) ? '' : '# '}- ${scalar(column.name)}${reason ? `  # ${oneLine(reason)}` : ''}`;
  };
  const leftOut = others.filter((column) => !used.includes(column));
  const codes = used.filter(
    ({ name, type, distinct }) =>
      type === 'integer' && distinct > 2 && CODE_WORD.test(name.replace(/([a-z])([A-Z])/g, '$1 $2').toLowerCase()),
  );
  return [
    `name: ${scalar(options.name ?? nameFor(typeof options.data === 'string' ? options.data : (options.data.table?.split('.').pop() ?? options.data.connection)))}`,
    `data: ${typeof options.data === 'string' ? scalar(options.data) : JSON.stringify(options.data)}`,
    ...(Object.keys(read).length > 0
      ? [`read: ${stringify(read, { collectionStyle: 'flow' }).trim().replace(/\n/g, '\n  ')}`]
      : []),
    '',
    'targets:',
    `  ${scalar(target.name)}:`,
    `    task: ${taskLine(target, options.task)}`,
    ...(positiveLabel === undefined
      ? []
      : [`    positiveLabel: ${positiveLabel} # the rarer class, which the probability will be of`]),
    '    # With no `models`, Fanfold tunes several and keeps the best.',
    '',
    '# Keep only the columns that you will know before you know the target.',
    'features:',
    ...used.map(featureLine),
    ...(leftOut.length > 0 ? ['  # Left out:', ...leftOut.map(featureLine)] : []),
    ...(codes.length > 0
      ? ['', `categorical: [${codes.map(({ name }) => scalar(name)).join(', ')}] # codes, not amounts`]
      : []),
    ...(texts.length > 0 ? ['', `text: [${texts.map(scalar).join(', ')}] # learn from their words`] : []),
    ...(trendsWith === undefined
      ? []
      : [
          '',
          '# The target trends with a date. To score later rows, test on the latest:',
          `# splitBy: { time: ${scalar(trendsWith)} }`,
        ]),
    '',
  ].join('\n');
}

/** As YAML. Of two classes that are equally common, the one that is positive by default. */
function rarerClass({ classes, column }: Label): string | undefined {
  if (classes?.length !== 2 || !column) return undefined;
  const [first, second] = [0, 1].map((index) => column.values.reduce((sum, value) => sum + Number(value === index), 0));
  const { value } = classes[first < second ? 0 : 1];
  return typeof value === 'string' ? scalar(value) : String(value);
}

/** A file is read without a header where its first row looks like data, or where the target is named by position. */
async function withHeaderSettled(source: TableOptions, target?: string): Promise<TableOptions> {
  const { read = {}, files } = source;
  if (read.header !== undefined || read.columns) return source;
  const { names, seemsHeaderless } = await Input.open(files, { read, expected: target === undefined ? [] : [target] });
  const isHeaderless = target === undefined ? seemsHeaderless : /^_c\d+$/.test(target) && !names.includes(target);
  return isHeaderless ? { ...source, read: { ...read, header: false } } : source;
}

/** Without a target it only lists the columns. */
export async function draft(given: TableOptions, options: DraftOptions): Promise<Draft> {
  const source = await withHeaderSettled(given, options.target);
  return Table.use(source, async (table) => {
    const { frame, loaded } = table;
    if (frame.rowCount === 0) throw new InputError(`${source.name} holds no rows.`);
    const description = await describeTable(table, source.name, options.target);
    const { warnings } = description;
    const columns = description.columns.map(({ name, type, distinct, values }) => ({
      name,
      type,
      distinct,
      ...(distinct === 2 && { values: values?.map(({ value }) => value) }),
    }));
    const preview = await previewRows(await Input.open(source.files, { read: source.read ?? {}, expected: [] }), {
      most: 5,
    });
    const notes = [...description.notes];
    if (source !== given) notes.push('The first row is read as data, so the columns are called _c0, _c1 and so on.');
    const listing = { rows: description.rows.kept, columns, preview, warnings, notes };
    const target = description.columns.find(({ name }) => name === options.target);
    if (!target) return { ...listing, recipe: null };

    // Training's own checks, so that a target that it would refuse is refused now.
    const plain = parseRecipe(writeRecipe(description, target, options, {}));
    const label = encodeLabel(target.name, plain.targets[target.name], loaded);
    const trendsWith =
      label.column && findTrend(frame, plain.features ?? [], label.column.values, label.classes?.length);
    if (trendsWith !== undefined) notes.push(trendNote(target.name, trendsWith));
    const findings = { read: source.read, positiveLabel: rarerClass(label), trendsWith };
    return { ...listing, recipe: writeRecipe(description, target, options, findings) };
  });
}

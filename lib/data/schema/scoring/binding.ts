// Which of an upload's columns feed a model, and how the upload spells their values.
import { InputError } from '../../../base/errors';
import type { Hints } from '../../formats/format';
import { adviceOnMissing, type Input } from '../../sources/input';
import type { Binding, ColumnSpec, NeededColumns, Style, TableSpec } from '../../types';
import { NotationSample } from '../cells/notation-counts';
import { commonStyle, doubtAbout, firstStyle, ownStyle, TokenCounts } from '../cells/token-counts';
import { NullValues, tokenize } from '../cells/tokens';
import { matchNames } from '../names';

/** The file's columns behind these columns, which may be derived. */
export function inputsOf(spec: TableSpec, names: readonly string[]): string[] {
  return [...new Set(names.flatMap((name) => spec.derive.find((derived) => derived.name === name)?.inputs ?? [name]))];
}

function knownNames(spec: TableSpec): string[] {
  return [...new Set([...spec.header, ...spec.columns.map(({ name }) => name)])];
}

export function uploadHints(spec: TableSpec, needed: NeededColumns): Hints {
  const required = inputsOf(spec, needed.required);
  const optional = inputsOf(spec, needed.optional).filter((name) => !required.includes(name));
  const order = spec.read.columns ?? (spec.read.header === false ? spec.header : undefined);
  const withoutLabels = order?.filter((name) => !optional.includes(name));
  const headerless = order && withoutLabels ? [order, withoutLabels] : [];
  const vectors = spec.columns.filter(({ type }) => type === 'vector').map(({ name }) => name);
  const categories = spec.columns.flatMap(({ seen }) => seen?.categories ?? []);
  return { read: spec.read, expected: knownNames(spec), upload: { required, vectors, headerless, categories } };
}

/** The upload's name for each of the model's columns that it has. */
export function findColumns(spec: TableSpec, names: readonly string[]): Map<string, string> {
  const known = knownNames(spec);
  return new Map(
    matchNames(known, names).flatMap((position, at) => (position < 0 ? [] : [[known[at], names[position]] as const])),
  );
}

export function missingColumns(
  where: string,
  missing: readonly string[],
  names: readonly string[],
  found: ReadonlyMap<string, string>,
): InputError {
  const listed =
    missing
      .slice(0, 10)
      .map((name) => `"${name}"`)
      .join(', ') + (missing.length > 10 ? ` and ${missing.length - 10} more` : '');
  const claimed = new Set(found.values());
  const advice = adviceOnMissing(
    missing[0],
    names.filter((name) => !claimed.has(name)),
  ).replace(/^Choose from/, 'Its other columns are');
  return new InputError(
    `${where} has no ${missing.length > 1 ? 'columns' : 'column'} ${listed}, which the model needs. ${advice}`.trim(),
  );
}

/** What settles an upload that does not speak for itself: the recipe's word, or the training file's habit. */
export function fallbackStyle({ read, found }: TableSpec, delimiter?: string): Style {
  const isSameDialect = found !== undefined && found.delimiter === delimiter;
  const cannotHaveCommas = read.decimal === ',' && (delimiter === ',' || delimiter === undefined);
  return {
    decimal: isSameDialect ? found.decimal : cannotHaveCommas ? undefined : read.decimal,
    dateOrder: read.dateOrder ?? found?.dateOrder,
  };
}

/** Reads the first batch, and goes on only while a needed cell could be read in two ways. */
export async function bindInput(input: Input, spec: TableSpec, needed: NeededColumns): Promise<Binding> {
  const found = findColumns(spec, input.names);
  const required = inputsOf(spec, needed.required);
  const missing = required.filter((name) => !found.has(name));
  if (missing.length > 0) throw missingColumns(input.path, missing, input.names, found);
  const [lack] = input.lacking(required.map((name) => found.get(name) ?? name));
  if (input.members.length > 1 && lack) throw missingColumns(lack.path, [lack.name], [], found);

  const { delimiter } = input;
  const fallback = fallbackStyle(spec, delimiter);
  const nulls = new NullValues(spec.read.nullValues);
  const typed = spec.columns.filter(({ name, type }) => found.has(name) && type !== 'text' && type !== 'vector');
  const sampled = delimiter === undefined ? typed.map(({ name }) => found.get(name) ?? name) : input.names;
  const profiles = new Map(sampled.map((name) => [name, new TokenCounts()]));
  const notated = new Map(
    typed.flatMap((column) =>
      column.notation ? [[found.get(column.name), new NotationSample(column, column.notation)]] : [],
    ),
  );
  let common: Style = {};
  const styleOf = (name: string, ...otherwise: Style[]): Style => {
    const profile = profiles.get(found.get(name) ?? name);
    return firstStyle(profile ? ownStyle(profile, common, delimiter) : {}, common, ...otherwise);
  };
  const doubt = ({ name, type }: ColumnSpec, ...otherwise: Style[]): string | undefined =>
    doubtAbout(profiles.get(found.get(name) ?? name) as TokenCounts, type, styleOf(name, ...otherwise), delimiter);

  if (notated.size > 0 || !input.members.every(({ source }) => source.hasNoSpelling?.(sampled))) {
    for await (const batch of input.batches(sampled)) {
      for (const [name, profile] of profiles) {
        const tokens = tokenize(batch.cells(name), nulls);
        profile.add(tokens, batch.placeOf);
        notated.get(name)?.add(tokens);
      }
      common = commonStyle(profiles.values());
      if (!typed.some((column) => doubt(column))) break;
    }
  }
  for (const column of typed.filter(({ name }) => required.includes(name))) {
    const open = doubt(column, fallback);
    if (open)
      throw new InputError(
        `Column "${column.name}" has ${open.replace(/\.$/, '')} in the recipe, or write the file without doubt.`,
      );
  }
  const columns = [...found].map(([name, from]) => ({
    name,
    from,
    style: styleOf(name, fallback),
    notated: notated.get(from)?.style,
  }));
  return { columns, decimal: common.decimal ?? fallback.decimal };
}

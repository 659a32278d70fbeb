// The upload's columns as another format gets them. All shards must agree on each column's type before any writes, so
// the plan reads the kept columns once. A column of text becomes numbers only if no cell would change its meaning.
import { memberOf, type JsonObject } from '../../../base/objects';
import type { RawBatch } from '../../formats/format';
import { textAt, valueCells, verbatimTexts, type Cells } from '../../schema/cells/cells';
import { namesGivingWay } from '../../schema/names';
import { namedBatches, type Input } from '../../sources/input';
import type { ResultType, ScoringPlan } from '../../types';
import { keptColumns } from '../kept-columns';
import type { ResultShape, ScoredRows } from '../sink';
import type { TypedValue } from '../typed-values';

/** Neither `007` nor `+1`, which are codes. */
const PLAIN_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([eE][-+]\d{1,2})?$/;

const recordsOf = (raw: RawBatch): (JsonObject | undefined)[] | undefined =>
  'records' in raw && Array.isArray(raw.records) ? (raw.records as JsonObject[]) : undefined;

/** The upload's columns, with objects whole. A key of JSON may first appear on the last row. */
export async function allColumns({ members, ownNames, fileCount }: Input): Promise<string[]> {
  const names = new Set(fileCount > 1 ? ownNames : members[0].source.names);
  for (const { source } of members.filter(({ format }) => format === 'json')) {
    for await (const raw of source.batches([]))
      for (const record of recordsOf(raw) ?? []) for (const key in record) names.add(key);
  }
  for (const name of members[0].source.inputOnly ?? []) names.delete(name);
  return [...names];
}

export async function convertedShape(
  input: Input,
  asked: readonly string[] | undefined,
  contentType: string,
  isTyped: boolean,
): Promise<ResultShape> {
  const resultNames = keptColumns(input.path, await allColumns(input), asked);
  input.requireUsable(resultNames);
  const resultTypes = isTyped ? await surveyTypes(input, resultNames) : undefined;
  return { contentType, resultNames, resultTypes, isOneShard: false };
}

/** The upload's columns and then the added ones. */
export function headerOf({ resultNames, request }: ScoringPlan): string[] {
  const added = request.outputs.map(({ name }) => name);
  const renamed = namesGivingWay(resultNames, added);
  return [...resultNames.map((name) => renamed.get(name) ?? name), ...added];
}

export function cellsOf(rows: Pick<ScoredRows, 'raw' | 'cells'>, name: string): Cells {
  const records = recordsOf(rows.raw);
  return records?.some((record) => record && Object.hasOwn(record, name))
    ? valueCells(
        records.map((record) => (record ? memberOf(record, name) : null)),
        true,
      )
    : rows.cells(name);
}

/** A timestamp counts milliseconds. */
export function typedCells(cells: Cells, type: ResultType): TypedValue[] {
  if (type === 'text') return verbatimTexts(cells);
  const isBoolean = type === 'boolean';
  if (cells.kind === 'numbers')
    return Array.from(cells.values, (value) => (Number.isNaN(value) ? null : isBoolean ? value !== 0 : value));
  return Array.from({ length: cells.kind === 'spans' ? cells.starts.length : cells.values.length }, (_, row) => {
    const text = textAt(cells, row);
    return text === '' ? null : isBoolean ? text === 'true' : Number(text);
  });
}

async function surveyTypes({ members }: Input, names: readonly string[]): Promise<ResultType[]> {
  const types = names.map((): ResultType | undefined => undefined);
  for (const member of members) {
    for await (const batch of namedBatches(member, names, names)) {
      names.forEach((name, at) => {
        if (types[at] !== 'text') types[at] = widen(types[at], typeOfCells(cellsOf(batch, name)));
      });
      if (types.every((type) => type === 'text')) break;
    }
  }
  return types.map((type) => type ?? 'text');
}

function widen(known: ResultType | undefined, met: ResultType | undefined): ResultType | undefined {
  if (!known || !met || known === met) return known ?? met;
  return [known, met].every((type) => type === 'integer' || type === 'number') ? 'number' : 'text';
}

function typeOfCells(cells: Cells): ResultType | undefined {
  if (cells.kind === 'numbers') {
    if (cells.meaning !== 'number') return cells.meaning === 'time' ? 'text' : cells.meaning;
    return cells.values.every((value) => Number.isNaN(value) || Number.isSafeInteger(value)) ? 'integer' : 'number';
  }
  let type: ResultType | undefined;
  if (cells.kind === 'values') {
    for (const value of cells.values) type = widen(type, typeOfValue(value));
    return type;
  }
  if (cells.declaredText) return 'text';
  for (let row = 0; row < cells.starts.length && type !== 'text'; row++)
    type = widen(type, typeOfText(textAt(cells, row)));
  return type;
}

function typeOfValue(value: unknown): ResultType | undefined {
  if (value == null) return undefined;
  if (typeof value === 'number') return Number.isSafeInteger(value) ? 'integer' : 'number';
  return typeof value === 'boolean' ? 'boolean' : 'text';
}

function typeOfText(text: string): ResultType | undefined {
  if (text === '') return undefined;
  if (!PLAIN_NUMBER.test(text)) return 'text';
  if (!/[.eE]/.test(text)) return Number.isSafeInteger(Number(text)) ? 'integer' : 'text';
  // A double is written with 17 digits at most.
  return text.replace(/[eE].*|\D/g, '').replace(/^0+|0+$/g, '').length <= 17 ? 'number' : 'text';
}

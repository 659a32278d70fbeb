// The Table Schema that pandas' `table` layout puts before the rows. Its reader drops every key that is not listed there.
import { isObject } from '../../../base/objects';
import { storedTypeOf, type StoredType } from '../../sinks/typed-values';
import type { OutputColumn } from '../../types';
import type { Codec } from '../encoding';
import { parseWrapper } from './parse';
import type { JsonSource } from './source';
import { appending, decoded, edited, keysGivingWay, literal, renaming, tokensOf, type Edit } from './syntax';

/** A failed row leaves its cells empty, and pandas 1.5 takes missing values in whole numbers and booleans only in this spelling. */
const FIELD_TYPES: Record<StoredType, object> = {
  number: { type: 'number' },
  integer: { type: 'any', extDtype: 'Int64' },
  boolean: { type: 'any', extDtype: 'boolean' },
  text: { type: 'string' },
};

/** The text before a list of rows, with the new columns in its schema if it has one. */
export function describingOutputs({ opening, codec }: JsonSource, outputs: readonly OutputColumn[]): Buffer {
  const json = opening.toString('latin1');
  const schema = parseWrapper(decoded(json, codec))?.schema;
  if (!isObject(schema) || !Array.isArray(schema.fields) || !schema.fields.every(isObject)) return opening;
  const renamed = keysGivingWay(
    schema.fields.map(({ name }) => String(name)),
    outputs.map(({ name }) => name),
  );
  const fields = outputs.map((output) => literal({ name: output.name, ...FIELD_TYPES[storedTypeOf(output)] }));
  return Buffer.from(edited(json, fieldEdits(json, fields, renamed, codec)), 'latin1');
}

function* fieldEdits(
  json: string,
  fields: string[],
  renamed: ReadonlyMap<string, string>,
  codec: Codec,
): Generator<Edit> {
  const keyAtDepth: string[] = [];
  for (const token of tokensOf(json)) {
    const { kind, depth } = token;
    if (kind === 'key') keyAtDepth[depth] = token.text;
    if (keyAtDepth[1] !== '"schema"' || keyAtDepth[2] !== '"fields"') continue;
    if (kind === 'string' && depth === 4 && keyAtDepth[4] === '"name"') yield* renaming(token, renamed, codec);
    if (kind === 'close' && depth === 3) yield appending(json, token.start, fields);
  }
}

// A Parquet result is the upload's own column chunks, untouched, with new chunks beside them and a new footer.
//
// Decoding and encoding the user's columns again would be slow, and could change their types. Parquet allows a copy,
// since only the footer says where a chunk lies:
//   1. For each of its row groups, a shard encodes the added columns as pages, then writes the group's chunks in the
//      result's order: copied bytes for the upload's columns, and those pages for the rest. It notes the new sizes.
//   2. The commit adds up all sizes, in the order of the shards, to give every chunk its offset, and writes the footer.
//
//   upload  PAR1 [a0 b0] [a1 b1] footer      result  PAR1 [a0 b0 p0] [a1 b1 p1] footer
//
// So shards need not know each other's lengths, and their blocks are simply joined.
import { InputError } from '../../../base/errors';
import {
  chunksOf,
  ELEMENT,
  encodeFooter,
  FILE,
  MAGIC,
  readChunks,
  type Field,
  type RowGroup,
} from '../../formats/parquet/footer';
import { chunkMeta, encodePage, OPTIONAL, PageStore, schemaElement } from '../../formats/parquet/pages';
import { carryOver, type ResultColumn } from '../../formats/parquet/schema-copies';
import type { ParquetSource } from '../../formats/parquet/source';
import { withStandardLists } from '../../formats/parquet/structs';
import { encodeStruct, Struct, Wire } from '../../formats/parquet/thrift';
import { matchNames, namesGivingWay } from '../../schema/names';
import type { ScoringPlan, ShardNote } from '../../types';
import type { Mirror, Part, ShardJob } from '../sink';
import { storedTypeOf, typedValueAt, type StoredType } from '../typed-values';

type Origin = Part<ParquetSource>['origins'][number];

export const parquetMirror: Mirror<ParquetSource> = {
  canSelect: () => true,
  checkJoin: checkParquetJoin,
  write: writeParquet,
  finish: finishParquet,
};

async function writeParquet({ plan, isFirst, parts, blocks }: ShardJob<ParquetSource>): Promise<Partial<ShardNote>> {
  const { outputs } = plan.request;
  const types = outputs.map(storedTypeOf);
  const chunkBytes: number[] = [];
  if (isFirst) await blocks.write(MAGIC);
  for await (const part of parts) {
    const { file, footer } = part.source;
    const constants = part.origins.filter((origin) => typeof origin !== 'number');
    const group = footer.groups[part.range?.start ?? 0];
    const pages = new PageStore(constants.length + outputs.length);
    try {
      for await (const { raw, values } of part.batches) {
        await pages.add([
          ...constants.map(({ value }) => encodePage('text', raw.rowCount, () => value)),
          ...outputs.map((output, at) =>
            encodePage(types[at], raw.rowCount, (row) => typedValueAt(output, values[at], row)),
          ),
        ]);
      }
      let made = 0;
      let copied: Struct[] = [];
      for (const origin of [...part.origins, ...outputs]) {
        if (typeof origin === 'number') {
          copied.push(...chunksOf(group, footer.fields[origin]));
          continue;
        }
        for await (const bytes of readChunks(file, copied)) await blocks.write(bytes);
        copied = [];
        await pages.writeColumn(made++, blocks);
      }
      for await (const bytes of readChunks(file, copied)) await blocks.write(bytes);
      chunkBytes.push(...pages.sizes);
    } finally {
      pages.close();
    }
  }
  return { chunkBytes };
}

async function finishParquet(
  plan: ScoringPlan,
  parts: readonly Omit<Part<ParquetSource>, 'batches'>[],
  notes: readonly ShardNote[],
): Promise<Buffer> {
  const { outputs } = plan.request;
  const renamed = namesGivingWay(
    plan.resultNames,
    outputs.map(({ name }) => name),
  );
  const made = (name: string, type: StoredType): ResultField => ({ name, elements: [schemaElement(type)], type });
  const fields = [
    ...plan.resultNames.map((name, at): ResultField => {
      const holder = parts.find(({ origins }) => typeof origins[at] === 'number');
      const field = holder?.source.footer.fields[holder.origins[at] as number];
      return field
        ? {
            elements: withStandardLists(field),
            name: renamed.get(name) ?? (name === field.name.trim() ? field.name : name),
            formerName: field.name,
          }
        : made(renamed.get(name) ?? name, 'text');
    }),
    ...outputs.map((output) => made(output.name, storedTypeOf(output))),
  ];

  const sizes = notes.flatMap(({ chunkBytes }) => chunkBytes ?? []);
  let next = 0;
  const groups = parts.flatMap(({ source: { footer }, range, origins }) =>
    footer.groups.slice(range?.start, range?.end).map((group): RowGroup => ({
      rowCount: group.rowCount,
      chunks: fields.flatMap(({ elements }, at) => {
        const origin = origins.at(at) as Origin | undefined;
        return typeof origin === 'number'
          ? chunksOf(group, footer.fields[origin])
          : [chunkMeta(elements[0], group.rowCount, sizes[next++])];
      }),
    })),
  );
  if (next !== sizes.length) throw new Error('The notes are not those of this plan’s shards.');

  let { file } = parts[0].source.footer;
  if (file.list(FILE.columnOrders).length > 0) {
    const byType = new Struct().with(1, Wire.Struct, new Struct());
    const leaves = fields.flatMap(({ elements }) => elements.filter((element) => !element.number(ELEMENT.children)));
    file = file.withList(
      FILE.columnOrders,
      Wire.Struct,
      leaves.map(() => byType),
    );
  }
  // Other programs' copies of the schema would name columns that are gone.
  const pairs = plan.isSelection ? [] : file.list(FILE.keyValues);
  const keyValues = (await Promise.all(pairs.map((pair) => carryOver(pair, fields)))).flat();
  return encodeFooter(file.withList(FILE.keyValues, Wire.Struct, keyValues), fields, groups);
}

type ResultField = ResultColumn & Pick<Field, 'elements'>;

/** Chunks are copied as they are, so the parts must store each column alike. One that a part lacks becomes nulls. */
function checkParquetJoin(sources: readonly ParquetSource[]): false {
  const { type, length, repetition, children, converted, scale, precision } = ELEMENT;
  const storage = ({ elements }: Field): string =>
    elements
      .map((element) =>
        encodeStruct(element.only(type, length, repetition, children, converted, scale, precision)).toString('hex'),
      )
      .join();
  const known: { name: string; field: Field; storage: string; path: string }[] = [];
  for (const { names, footer, file } of sources) {
    matchNames(
      names,
      known.map(({ name }) => name),
    ).forEach((position, at) => {
      if (position < 0)
        known.push({ name: names[at], field: footer.fields[at], storage: storage(footer.fields[at]), path: file.path });
    });
  }
  for (const { names, footer, file } of sources) {
    matchNames(
      known.map(({ name }) => name),
      names,
    ).forEach((position, at) => {
      const { elements } = known[at].field;
      const canBeNull = elements.length === 1 && elements[0].number(repetition) === OPTIONAL;
      if (position < 0 ? canBeNull : storage(footer.fields[position]) === known[at].storage) return;
      throw new InputError(
        `${known[at].path} and ${file.path} store column "${known[at].name}" differently, so they cannot make one result. Score them apart, or write them with one schema.`,
      );
    });
  }
  return false;
}

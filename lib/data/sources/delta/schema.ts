// A Delta table's schema, and a Parquet footer as that schema sees it: columns renamed, and dropped ones gone.
import { z } from 'zod';
import { InputError } from '../../../base/errors';
import { isVectorStruct } from '../../formats/nested';
import { ELEMENT, FILE, treeOf, type Field, type Footer, type SchemaNode } from '../../formats/parquet/footer';
import { REPEATED } from '../../formats/parquet/structs';
import { Wire, type Struct } from '../../formats/parquet/thrift';

/** A primitive's name, or a struct, an array, a map or a user-defined type such as Spark's vector. */
export type DeltaType =
  | string
  | { fields?: DeltaField[]; elementType?: DeltaType; keyType?: DeltaType; valueType?: DeltaType; sqlType?: DeltaType };

export interface DeltaField {
  name: string;
  type: DeltaType;
  metadata?: Record<string, unknown> | null;
}

export interface DeltaSchema {
  fields: DeltaField[];
  partitionColumns: string[];
  /** How a file's columns are found: `none` and `name` by their names there, `id` by their field ids. */
  mapping: string;
}

const FIELD_ID = 9;

const typeSchema: z.ZodType<DeltaType> = z.lazy(() => {
  const inner = { elementType: typeSchema, keyType: typeSchema, valueType: typeSchema, sqlType: typeSchema };
  return z.union([z.string(), z.object({ fields: fieldsSchema, ...inner }).partial()]);
});
const fieldsSchema: z.ZodType<DeltaField[]> = z.array(
  z.object({ name: z.string(), type: typeSchema, metadata: z.record(z.string(), z.unknown()).nullish() }),
);

export function parseFields(table: string, schemaString: string): DeltaField[] {
  try {
    return z.object({ fields: fieldsSchema }).parse(JSON.parse(schemaString)).fields;
  } catch {
    throw new InputError(`The schema in the log of the Delta table ${table} is damaged. Copy the table again.`);
  }
}

export function physicalName({ name, metadata }: DeltaField, mapping: string): string {
  const physical = metadata?.['delta.columnMapping.physicalName'];
  return mapping !== 'none' && typeof physical === 'string' ? physical : name;
}

/** The paths to the members of a struct. */
export function memberPathsOf(type: DeltaType): string[][] {
  const fields = (typeof type === 'object' && type.fields) || [];
  if (isVectorStruct(fields.map(({ name }) => name))) return [];
  return fields.flatMap((field) => {
    const paths = memberPathsOf(field.type);
    return paths.length > 0 ? paths.map((path) => [field.name, ...path]) : [[field.name]];
  });
}

/** A part of a file's schema, and the positions of its chunks in a row group. */
interface Kept {
  elements: Struct[];
  chunks: number[];
}

export function logicalFooter(path: string, footer: Footer, { fields, mapping }: DeltaSchema): Footer {
  const trees = footer.fields.map(treeOf);
  if (mapping === 'id' && trees.every(({ element }) => element.number(FIELD_ID) === undefined))
    throw new InputError(`${path} has no field ids, by which its Delta table finds columns. Write the table again.`);
  const leaves = (node: SchemaNode): SchemaNode[] =>
    node.children.length > 0 ? node.children.flatMap(leaves) : [node];
  const chunkOf = new Map(trees.flatMap(leaves).map((leaf, at) => [leaf, at]));

  const keyOf = ({ element, name }: SchemaNode): unknown =>
    mapping === 'id' ? element.number(FIELD_ID) : name.toLowerCase();
  const members = (nodes: readonly SchemaNode[], wanted: readonly DeltaField[]): (Kept & { name: string })[] => {
    const byKey = new Map(nodes.map((node) => [keyOf(node), node]));
    return wanted.flatMap((field) => {
      const id = field.metadata?.['delta.columnMapping.id'];
      const node = byKey.get(mapping === 'id' ? id : physicalName(field, mapping).toLowerCase());
      const kept = node && keep(node, field.type);
      if (!kept) return [];
      const [top, ...rest] = kept.elements;
      return [{ ...kept, name: field.name, elements: [top.with(ELEMENT.name, Wire.Binary, field.name), ...rest] }];
    });
  };
  const group = ({ element }: SchemaNode, parts: readonly (Kept | undefined)[]): Kept | undefined => {
    if (parts.length === 0 || !parts.every((part) => part !== undefined)) return undefined;
    return {
      elements: [element.with(ELEMENT.children, Wire.I32, parts.length), ...parts.flatMap(({ elements }) => elements)],
      chunks: parts.flatMap(({ chunks }) => chunks),
    };
  };
  const keep = (node: SchemaNode, type: DeltaType = ''): Kept | undefined => {
    const { children } = node;
    if (children.length === 0) return { elements: [node.element], chunks: [chunkOf.get(node) ?? -1] };
    if (typeof type === 'string' || type.sqlType)
      return group(
        node,
        children.map((child) => keep(child)),
      );
    if (type.fields) return group(node, members(children, type.fields));
    // A list or a map holds one repeated group, which holds the element, or the key and the value.
    const [repeated] = children;
    const inner = type.elementType ? [type.elementType] : [type.keyType, type.valueType];
    const isWrapper =
      repeated.element.number(ELEMENT.repetition) === REPEATED &&
      repeated.children.length === inner.length &&
      !/^array$|_tuple$/.test(repeated.name);
    if (!isWrapper) return group(node, [keep(repeated, type.elementType)]);
    return group(node, [
      group(
        repeated,
        repeated.children.map((child, at) => keep(child, inner[at])),
      ),
    ]);
  };

  const kept = members(trees, fields);
  let next = 0;
  const logical = kept.map(({ name, elements, chunks }): Field => {
    const firstChunk = next;
    next += chunks.length;
    return { name, elements, firstChunk, chunkCount: chunks.length };
  });
  const order = kept.flatMap(({ chunks }) => chunks);
  return {
    // Writers' own copies of the schema have the physical names.
    file: footer.file.only(FILE.version, FILE.createdBy),
    fields: logical,
    groups: footer.groups.map(({ rowCount, chunks }) => ({ rowCount, chunks: order.map((at) => chunks[at]) })),
  };
}

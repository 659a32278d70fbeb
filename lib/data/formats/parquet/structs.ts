// The groups of a Parquet schema that are plain structs, whose members are columns.
import { isVectorStruct } from '../nested';
import { ELEMENT, type Field } from './footer';
import { Wire, type Struct } from './thrift';

export const REPEATED = 2;

export interface SchemaNode {
  element: Struct;
  name: string;
  children: SchemaNode[];
}

export function treeOf({ elements }: Pick<Field, 'elements'>): SchemaNode {
  let next = 0;
  const read = (): SchemaNode => {
    const element = elements[next++];
    const children = Array.from({ length: element.number(ELEMENT.children) ?? 0 }, read);
    return { element, name: element.text(ELEMENT.name) ?? '', children };
  };
  return read();
}

/** The paths to the members of a struct. None for a list, a map, a vector or a plain column. */
export function memberPaths({ element, children }: SchemaNode): string[][] {
  const isAnnotated = element.fields.has(ELEMENT.converted) || element.fields.has(ELEMENT.logical);
  if (isAnnotated || element.number(ELEMENT.repetition) === REPEATED) return [];
  if (isVectorStruct(children.map(({ name }) => name))) return [];
  return children.flatMap((child) => {
    const paths = memberPaths(child);
    return paths.length > 0 ? paths.map((path) => [child.name, ...path]) : [[child.name]];
  });
}

/** The member that `path` leads to, as a field of its own inside the groups around it, with only its own chunks. */
export function prunedTo(field: Field, path: readonly string[]): Field {
  const flat = (node: SchemaNode): Struct[] => [node.element, ...node.children.flatMap(flat)];
  const leaves = (node: SchemaNode): number => node.children.reduce((sum, child) => sum + leaves(child), 0) || 1;
  const groups: Struct[] = [];
  let [node, firstChunk] = [treeOf(field), field.firstChunk];
  for (const key of path) {
    const at = node.children.findIndex(({ name }) => name === key);
    groups.push(node.element.with(ELEMENT.children, Wire.I32, 1));
    firstChunk += node.children.slice(0, at).reduce((sum, child) => sum + leaves(child), 0);
    node = node.children[at];
  }
  return { name: field.name, elements: [...groups, ...flat(node)], firstChunk, chunkCount: leaves(node) };
}

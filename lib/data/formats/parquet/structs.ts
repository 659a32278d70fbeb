// A column's schema as a tree: the members of structs, and old spellings of lists and maps.
import { isVectorStruct } from '../nested';
import { ELEMENT, treeOf, type Field, type SchemaNode } from './footer';
import { Struct, Wire } from './thrift';

const REQUIRED = 0;
export const REPEATED = 2;
/** The number of LIST among converted types and among logical ones. */
const LIST = 3;

const flat = (node: SchemaNode): Struct[] => [node.element, ...node.children.flatMap(flat)];
const isAnnotated = (element: Struct): boolean =>
  element.fields.has(ELEMENT.converted) || element.fields.has(ELEMENT.logical);

/** The paths to the members of a struct. None for a list, a map, a vector or a plain column. */
export function memberPaths({ element, children }: SchemaNode): string[][] {
  if (isAnnotated(element) || element.number(ELEMENT.repetition) === REPEATED) return [];
  if (isVectorStruct(children.map(({ name }) => name))) return [];
  return children.flatMap((child) => {
    const paths = memberPaths(child);
    return paths.length > 0 ? paths.map((path) => [child.name, ...path]) : [[child.name]];
  });
}

/** The member that `path` leads to, as a field of its own inside the groups around it, with only its own chunks. */
export function prunedTo(field: Field, path: readonly string[]): Field {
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

function asList(element: Struct): Struct {
  return element
    .only(ELEMENT.name, ELEMENT.repetition, ELEMENT.children)
    .with(ELEMENT.converted, Wire.I32, LIST)
    .with(ELEMENT.logical, Wire.Struct, new Struct().with(LIST, Wire.Struct, new Struct()));
}

/** A map may have keys alone, which DuckDB reads only as a list. */
export function withoutKeyOnlyMaps(field: Field): Struct[] {
  const visit = ({ element, children }: SchemaNode): Struct[] => {
    const isMap =
      [1, 2].includes(element.number(ELEMENT.converted) ?? 0) || element.struct(ELEMENT.logical).fields.has(2);
    const [pairs] = children;
    if (!isMap || children.length !== 1 || pairs.children.length !== 1) return [element, ...children.flatMap(visit)];
    return [
      asList(element),
      pairs.element.only(ELEMENT.name, ELEMENT.repetition, ELEMENT.children),
      ...pairs.children.flatMap(visit),
    ];
  };
  return visit(treeOf(field));
}

/** A repeated group outside any list or map is a list, but not every reader knows. The standard's spelling has the same chunks. */
export function withStandardLists(field: Field): Struct[] {
  const visit = ({ element, children }: SchemaNode, isInCollection: boolean): Struct[] => {
    const inner = children.flatMap((child) =>
      visit(child, isAnnotated(element) && element.number(ELEMENT.repetition) !== REPEATED),
    );
    if (
      isInCollection ||
      element.number(ELEMENT.repetition) !== REPEATED ||
      children.length === 0 ||
      isAnnotated(element)
    )
      return [element, ...inner];
    const required = element.with(ELEMENT.repetition, Wire.I32, REQUIRED);
    return [
      asList(required).with(ELEMENT.children, Wire.I32, 1),
      element.only(ELEMENT.repetition).with(ELEMENT.name, Wire.Binary, 'list').with(ELEMENT.children, Wire.I32, 1),
      required.with(ELEMENT.name, Wire.Binary, 'element'),
      ...inner,
    ];
  };
  return visit(treeOf(field), false);
}

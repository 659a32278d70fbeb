// The members of an object or a struct are columns of their own, named by their path: `device.load`.
import { isObject, memberOf, type JsonObject } from '../../base/objects';
import { valueCells, type Cells } from '../schema/cells/cells';
import { asVector } from '../schema/cells/vectors';

export interface NestedColumn {
  name: string;
  /** The position of the file's column that holds it, and the keys that lead from there to it. */
  parent: number;
  path: readonly string[];
}

/** An object with more members than this is a map whose keys are data. It stays one column. */
const MOST_MEMBERS = 1000;
const MOST_DEPTH = 8;

/** `pathsOf` gives the paths to the members of a column, and none if it is no object. */
export function nestedColumns(names: readonly string[], pathsOf: (column: number) => string[][]): NestedColumn[] {
  const taken = new Set(names);
  return names.flatMap((own, parent) => {
    const paths = pathsOf(parent);
    return (paths.length > MOST_MEMBERS ? [] : paths)
      .map((path) => ({ name: [own, ...path].join('.'), parent, path }))
      .filter(({ name }) => !taken.has(name) && taken.add(name));
  });
}

/** Spark stores a vector as a struct. */
export function isVectorStruct(members: readonly string[]): boolean {
  return members.includes('values') && members.every((name) => /^(type|size|indices|values)$/.test(name));
}

/** What the JSON values at one place have been, over the rows seen so far. */
export class Shape {
  readonly members = new Map<string, Shape>();
  private isEverPlain = false;

  constructor(private readonly depth: number = 0) {}

  add(value: unknown): void {
    if (value === null || value === undefined || this.isEverPlain) return;
    const isTooMuch = this.depth > MOST_DEPTH || (this.depth > 0 && this.members.size > MOST_MEMBERS);
    if (isObject(value) && !isTooMuch && !(this.depth > 0 && asVector(value))) this.addMembers(value);
    // PHP and others write an empty object as an empty list or string.
    else this.isEverPlain = isTooMuch || !(value === '' || (Array.isArray(value) && value.length === 0));
  }

  private addMembers(object: JsonObject): void {
    for (const key of Object.keys(object)) {
      let member = this.members.get(key);
      if (!member) this.members.set(key, (member = new Shape(this.depth + 1)));
      member.add(object[key]);
    }
  }

  /** Takes a name such as `device.load` as present where `device` has been nothing but null. */
  assume(name: string): void {
    for (const [key, member] of this.members) {
      if (!name.startsWith(`${key}.`) || member.isEverPlain) continue;
      const rest = name.slice(key.length + 1);
      if (member.members.size === 0 || member.isAssumed) member.assumeMember(rest);
      else member.assume(rest);
    }
  }

  private isAssumed = false;

  private assumeMember(rest: string): void {
    this.isAssumed = true;
    this.add(rest.split('.').reduceRight<unknown>((inner, key) => ({ [key]: inner }), null));
  }

  get paths(): string[][] {
    if (this.isEverPlain) return [];
    return [...this.members].flatMap(([key, { paths }]) =>
      paths.length > 0 ? paths.map((path) => [key, ...path]) : [[key]],
    );
  }

  /** For the shape of whole rows. */
  get columns(): { names: string[]; nested: NestedColumn[] } {
    const [names, shapes] = [[...this.members.keys()], [...this.members.values()]];
    return { names, nested: nestedColumns(names, (column) => shapes[column].paths) };
  }
}

export function memberAt(value: unknown, path: readonly string[]): unknown {
  return path.reduce((outer, key) => (isObject(outer) ? memberOf(outer, key) : null), value);
}

/** A column of JSON values, or one nested in such a column. `valuesOf` gives those of the file's own columns. */
export function jsonCells(
  { names, nested }: { names: readonly string[]; nested: readonly NestedColumn[] },
  column: number,
  valuesOf: (column: number) => unknown[],
): Cells {
  if (column < names.length) return valueCells(valuesOf(column));
  const { parent, path } = nested[column - names.length];
  return valueCells(valuesOf(parent).map((value) => memberAt(value, path)));
}

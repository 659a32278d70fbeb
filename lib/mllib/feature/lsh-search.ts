// What the locality-sensitive hashes share: rows that have the same hash in any one table are compared exactly.
import type { Table } from 'apache-arrow';
import { InputError } from '../../base/errors';
import { Frame, fromArrow, numberColumn, toArrow, vectorAt, vectorColumn, type Column, type Vectors } from '../core';
import { oneRow } from '../linear/scoring';
import { columnPair } from './column-params';

export interface Hasher {
  readonly spec: { readonly name: string };
  readonly params: { inputCol?: string; outputCol?: string };
  transformFrame(frame: Frame): Frame;
  keyDistance(left: Float64Array, right: Float64Array): number;
}

interface Hashed {
  readonly frame: Frame;
  readonly vectors: Vectors;
  readonly hashes: Vectors;
}

interface Match {
  readonly left: number;
  readonly right: number;
  readonly distance: number;
}

function hashed(hasher: Hasher, rows: Frame): Hashed {
  const { input, output } = columnPair(hasher);
  const frame = hasher.transformFrame(rows);
  return { frame, vectors: frame.vectors(input).vectors, hashes: frame.vectors(output).vectors };
}

function matches(hasher: Hasher, left: Hashed, right: Hashed, threshold: number): Match[] {
  const buckets = Array.from({ length: right.hashes.size }, () => new Map<number, number[]>());
  for (let row = 0; row < right.frame.rowCount; row++) {
    vectorAt(right.hashes, row).forEach((hash, table) => {
      if (!buckets[table].get(hash)?.push(row)) buckets[table].set(hash, [row]);
    });
  }
  const found: Match[] = [];
  for (let row = 0; row < left.frame.rowCount; row++) {
    const vector = vectorAt(left.vectors, row);
    const candidates = [...vectorAt(left.hashes, row)].flatMap((hash, table) => buckets[table].get(hash) ?? []);
    for (const other of Int32Array.from(new Set(candidates)).sort()) {
      const distance = hasher.keyDistance(vector, vectorAt(right.vectors, other));
      if (distance < threshold) found.push({ left: row, right: other, distance });
    }
  }
  return found;
}

const distancesOf = (found: readonly Match[]): Column =>
  numberColumn(Float64Array.from(found, ({ distance }) => distance));

export function nearestNeighbors(
  hasher: Hasher,
  table: Table,
  key: ArrayLike<number>,
  count: number,
  distCol: string,
): Table {
  if (!Number.isInteger(count) || count < 1)
    throw new InputError('The number of neighbours must be a whole number from 1.');
  const { input } = columnPair(hasher);
  const rows = hashed(hasher, fromArrow(table));
  const query = hashed(hasher, Frame.of(1, [[input, vectorColumn(oneRow(key, rows.vectors.size), input)]]));
  const found = matches(hasher, query, rows, Infinity)
    .sort((first, second) => first.distance - second.distance)
    .slice(0, count);
  return toArrow(rows.frame.take(Int32Array.from(found, ({ right }) => right)).with(distCol, distancesOf(found)));
}

export function similarityJoin(
  hasher: Hasher,
  tableA: Table,
  tableB: Table,
  threshold: number,
  distCol: string,
): Table {
  const [left, right] = [tableA, tableB].map((table) => hashed(hasher, fromArrow(table)));
  const found = matches(hasher, left, right, threshold);
  const side = (prefix: string, { frame }: Hashed, rowOf: (match: Match) => number): [string, Column][] => {
    const taken = frame.take(Int32Array.from(found, rowOf));
    return taken.names.map((name) => [`${prefix}.${name}`, taken.column(name)]);
  };
  const columns = [
    ...side('datasetA', left, (match) => match.left),
    ...side('datasetB', right, (match) => match.right),
  ];
  return toArrow(Frame.of(found.length, columns).with(distCol, distancesOf(found)));
}

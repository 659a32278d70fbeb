import { z } from 'zod';
import { memo } from '../../base/memo';
import {
  estimatorOf,
  modelOf,
  readFeatures,
  toDense,
  type Frame,
  type RowFailures,
  type StageSpec,
  type Vectors,
} from '../core';
import { rowStart } from '../linalg/rows';
import { columnPair, handleInvalid, oneColumn } from './column-params';
import { javaDouble, UNKNOWN_LEVEL } from './labels';
import { emptyCell, reject } from './missing-values';
import { vectorsToFit } from './rescale';
import { forEachSlot } from './slot-values';
import { singleSlots } from './slots';

const spec = {
  name: 'VectorIndexer',
  summary: 'Finds the slots of a vector that have few values, and turns those into category indices.',
  params: {
    ...oneColumn,
    maxCategories: z.int().min(2).default(20).describe('A slot with more distinct values than this is left as it is.'),
    handleInvalid: handleInvalid('a missing value or an unseen value in such a slot', 'give it one extra index'),
  },
} satisfies StageSpec;

interface State {
  /** For each slot, its values by index, or null if it is not categorical. */
  readonly categories: readonly (readonly number[] | null)[];
}

export class VectorIndexer extends estimatorOf(spec) {
  fitFrame(frame: Frame): VectorIndexerModel {
    const categories: (number[] | null)[] = [];
    forEachSlot(vectorsToFit(frame, columnPair(this).input), (slot, stored, zeros) => {
      const distinct = new Set(zeros > 0 ? [0] : []);
      for (let at = 0; at < stored.length && distinct.size <= this.params.maxCategories; at++) {
        if (!Number.isNaN(stored[at])) distinct.add(stored[at]);
      }
      categories[slot] = distinct.size > this.params.maxCategories ? null : [...distinct].sort(zeroFirst);
    });
    return new VectorIndexerModel(this.params, { categories });
  }
}

export class VectorIndexerModel extends modelOf<typeof spec, State>(spec, 'VectorIndexerModel') {
  get numFeatures(): number {
    return this.state.categories.length;
  }

  /** For each categorical slot, the index of each of its values. */
  get categoryMaps(): ReadonlyMap<number, ReadonlyMap<number, number>> {
    return new Map(this.indexOfSlots.flatMap((indexOf, slot) => (indexOf ? [[slot, indexOf] as const] : [])));
  }

  private get indexOfSlots(): (Map<number, number> | null)[] {
    return memo(this.state, 'indices', () =>
      this.state.categories.map((values) => values && new Map(values.map((value, index) => [value, index]))),
    );
  }

  transformFrame(frame: Frame): Frame {
    const { input, output } = columnPair(this);
    const keep = this.params.handleInvalid === 'keep';
    const given = readFeatures(frame, input, this.numFeatures);
    const slots = singleSlots(frame.vectors(input).groups);
    const { indexOfSlots } = this;
    const mayMissZero = indexOfSlots.some((indexOf) => indexOf && !indexOf.has(0)) && hasDenseRow(given);
    const vectors = mayMissZero ? toDense(given) : given;
    const values = vectors.values.slice();
    const invalid: RowFailures = new Map();
    for (let row = 0; row < vectors.rowCount; row++) {
      for (let start = rowStart(vectors, row), end = rowStart(vectors, row + 1), at = start; at < end; at++) {
        const slot = vectors.layout === 'sparse' ? vectors.indices[at] : at - start;
        const indexOf = indexOfSlots[slot];
        if (!indexOf) continue;
        const value = values[at];
        const index = indexOf.get(value) ?? (value === 0 && !isDenseInSpark(vectors, row) ? 0 : undefined);
        values[at] = index ?? (keep ? indexOf.size : 0);
        if (index === undefined && !keep) reject(invalid, row, whyInvalid(slots[slot].name, value));
      }
    }
    const levelsOfSlots = memo(this.state, `levels ${keep}`, () =>
      this.state.categories.map((known) => known && [...known.map(javaDouble), ...(keep ? [UNKNOWN_LEVEL] : [])]),
    );
    const groups = slots.map((group, slot) => ({ ...group, levels: levelsOfSlots[slot] ?? group.levels }));
    return frame
      .with(output, { kind: 'vector', vectors: { ...vectors, values }, groups })
      .rejecting(invalid, this.params.handleInvalid);
  }
}

/** Zero keeps the index 0, so that sparse vectors stay sparse. */
function zeroFirst(left: number, right: number): number {
  return Number(right === 0) - Number(left === 0) || left - right;
}

/** Spark assembles each row in its smaller layout, and lets the zeros of a sparse row through even if it never saw one. */
function isDenseInSpark(vectors: Vectors, row: number): boolean {
  let nonZeros = 0;
  for (let at = rowStart(vectors, row); at < rowStart(vectors, row + 1); at++)
    nonZeros += Number(vectors.values[at] !== 0);
  return 1.5 * (nonZeros + 1) >= vectors.size;
}

function hasDenseRow(vectors: Vectors): boolean {
  for (let row = 0; row < vectors.rowCount; row++) if (isDenseInSpark(vectors, row)) return true;
  return false;
}

function whyInvalid(name: string, value: number): string {
  return Number.isNaN(value) ? emptyCell(name) : `"${name}" is ${value}, a category that was not seen in training.`;
}

import { z } from 'zod';
import { suggest } from '../../base/errors';
import {
  denseVectors,
  ParamError,
  sparseVectors,
  transformerOf,
  type Frame,
  type StageSpec,
  type Vectors,
} from '../core';
import { columnPair, oneColumn } from './column-params';
import { singleSlots } from './slots';

const spec = {
  name: 'VectorSlicer',
  summary: 'Picks slots of a vector: first those of indices, then those of names, in the order given.',
  params: {
    ...oneColumn,
    indices: z.array(z.int().min(0)).default([]).describe('The slots to keep, counted from 0.'),
    names: z.array(z.string()).default([]).describe('The slots to keep, by name.'),
  },
} satisfies StageSpec;

export class VectorSlicer extends transformerOf(spec) {
  transformFrame(frame: Frame): Frame {
    const { input, output } = columnPair(this);
    const { vectors, groups } = frame.vectors(input);
    const slots = singleSlots(groups);
    const chosen = this.choose(slots.map(({ name }) => name));
    return frame.with(output, {
      kind: 'vector',
      vectors: slice(vectors, chosen),
      groups: chosen.map((slot) => slots[slot]),
    });
  }

  private choose(slotNames: string[]): number[] {
    const { indices, names } = this.params;
    const refuse = (param: string, problem: string): never => {
      throw new ParamError(spec.name, param, problem);
    };
    const beyond = indices.find((slot) => slot >= slotNames.length);
    if (beyond !== undefined) refuse('indices', `there is no slot ${beyond} among ${slotNames.length}.`);
    const unknown = names.find((name) => !slotNames.includes(name));
    if (unknown !== undefined) refuse('names', `there is no slot "${unknown}". ${suggest(unknown, slotNames)}`);
    const chosen = [...indices, ...names.map((name) => slotNames.indexOf(name))];
    if (chosen.length === 0) refuse('indices', 'set indices or names.');
    if (new Set(chosen).size < chosen.length) refuse('indices', 'a slot is chosen twice.');
    return chosen;
  }
}

function slice(vectors: Vectors, chosen: number[]): Vectors {
  const { rowCount, size, values } = vectors;
  if (vectors.layout === 'dense') {
    const sliced = denseVectors(rowCount, chosen.length);
    for (let row = 0, at = 0; row < rowCount; row++)
      for (const slot of chosen) sliced.values[at++] = values[row * size + slot];
    return sliced;
  }
  const placeOf = new Int32Array(size).fill(-1);
  chosen.forEach((slot, place) => (placeOf[slot] = place));
  const offsets = new Int32Array(rowCount + 1);
  const places = new Int32Array(values.length);
  const entries = new Float64Array(values.length);
  let count = 0;
  for (let row = 0; row < rowCount; row++) {
    for (let at = vectors.offsets[row]; at < vectors.offsets[row + 1]; at++) {
      const place = placeOf[vectors.indices[at]];
      if (place < 0) continue;
      let to = count++;
      for (; to > offsets[row] && places[to - 1] > place; to--) {
        places[to] = places[to - 1];
        entries[to] = entries[to - 1];
      }
      places[to] = place;
      entries[to] = values[at];
    }
    offsets[row + 1] = count;
  }
  return sparseVectors(chosen.length, offsets, places.slice(0, count), entries.slice(0, count));
}

import { z } from 'zod';
import { numberColumn, toDense, transformerOf, type Column, type Frame, type StageSpec } from '../core';
import { asVectors } from './as-vectors';
import { columnPairs, oneOrManyColumns, onePerColumn } from './column-params';
import { withoutLevels } from './slots';

const spec = {
  name: 'Binarizer',
  summary: 'Turns numbers, or the slots of vectors, into 1 above a threshold and 0 otherwise.',
  params: {
    ...oneOrManyColumns,
    threshold: z.number().default(0).describe('Values above it become 1; the others, and missing values, become 0.'),
    thresholds: z.array(z.number()).optional().describe('The threshold for each of inputCols.'),
  },
} satisfies StageSpec;

export class Binarizer extends transformerOf(spec) {
  transformFrame(frame: Frame): Frame {
    const { threshold, thresholds } = this.params;
    const pairs = columnPairs(this);
    const limits = thresholds && onePerColumn(thresholds, pairs.length, spec.name, 'thresholds');
    return pairs.reduce(
      (result, { input, output }, position) =>
        result.with(output, binarize(frame, input, limits?.[position] ?? threshold)),
      frame,
    );
  }
}

function binarize(frame: Frame, input: string, threshold: number): Column {
  const { vectors: given, groups } = asVectors(frame, input);
  const vectors = threshold < 0 ? toDense(given) : given;
  const values = vectors.values.map((value) => Number(value > threshold));
  if (frame.column(input).kind === 'number') return numberColumn(values, { source: groups[0].source });
  return { kind: 'vector', vectors: { ...vectors, values }, groups: withoutLevels(groups) };
}

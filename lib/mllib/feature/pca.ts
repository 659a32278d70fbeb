import { z } from 'zod';
import { InputError } from '../../base/errors';
import {
  denseVectors,
  estimatorOf,
  modelOf,
  ParamError,
  readFeatures,
  required,
  requireFinite,
  vectorColumn,
  wholeRows,
  type Frame,
  type Rows,
  type StageSpec,
} from '../core';
import { symmetricEigenpairs } from '../linalg/eigen';
import { dotRow, splitRows } from '../linalg/rows';
import { mergeScatters, scatterOf } from '../stat/covariance';
import { columnPair, oneColumn } from './column-params';
import { vectorsToFit } from './rescale';
import { commonSource } from './slots';

const spec = {
  name: 'PCA',
  summary: 'Projects vectors onto their principal components. As in Spark, they are not centred for the projection.',
  params: { ...oneColumn, k: z.int().min(1).optional().describe('The number of components.') },
} satisfies StageSpec;

/** The time to decompose the covariance grows with the cube of this. */
const MOST_FEATURES = 2048;

interface State {
  /** One component after the other. */
  readonly components: Float64Array;
  readonly explainedVariance: Float64Array;
}

export class PCA extends estimatorOf(spec) {
  fitFrame(frame: Frame): PCAModel {
    return this.fitRows(wholeRows(frame));
  }

  fitRows(rows: Rows): PCAModel {
    const { input } = columnPair(this);
    const k = required(this.params.k, spec.name, 'k');
    const { size } = vectorsToFit(rows.head, input);
    if (k > size) throw new ParamError(spec.name, 'k', `is ${k}, but "${input}" has only ${size} features.`);
    if (size > MOST_FEATURES)
      throw new InputError(`PCA takes up to ${MOST_FEATURES} features, but "${input}" has ${size}.`);
    const { covariance } = rows.sum(`scatter of ${input}`, {
      accumulate(frame) {
        requireFinite(frame.vectors(input).vectors, input);
        return scatterOf(frame.vectors(input).vectors);
      },
      merge: mergeScatters,
      bytes: 8 * size ** 2,
    });

    const pairs = symmetricEigenpairs(covariance, size);
    const total = pairs.reduce((sum, { value }) => sum + Math.max(0, value), 0) || 1;
    const largest = pairs.slice(0, k);
    return new PCAModel(this.params, {
      components: Float64Array.from(largest.flatMap(({ vector }) => withFixedSign([...vector]))),
      explainedVariance: Float64Array.from(largest, ({ value }) => Math.max(0, value) / total),
    });
  }
}

export class PCAModel extends modelOf<typeof spec, State>(spec, 'PCAModel') {
  /** The share of the variance along each component. */
  get explainedVariance(): Float64Array {
    return this.state.explainedVariance;
  }

  /** The components as columns: `pc[feature][component]`. */
  get pc(): number[][] {
    const components = splitRows(this.state.components, this.explainedVariance.length);
    return Array.from(components[0], (_, slot) => components.map((component) => component[slot]));
  }

  transformFrame(frame: Frame): Frame {
    const { input, output } = columnPair(this);
    const { components } = this.state;
    const k = this.explainedVariance.length;
    const vectors = readFeatures(frame, input, components.length / k);
    const projected = denseVectors(vectors.rowCount, k);
    for (let row = 0; row < vectors.rowCount; row++) {
      for (let component = 0; component < k; component++) {
        projected.values[row * k + component] = dotRow(vectors, row, components, component * vectors.size);
      }
    }
    return frame.with(output, vectorColumn(projected, output, commonSource(frame.vectors(input).groups, output)));
  }
}

/** A component's sign is arbitrary; here its largest loading is positive. */
function withFixedSign(component: number[]): number[] {
  const largest = component.reduce((best, value) => (Math.abs(value) > Math.abs(best) ? value : best));
  return largest < 0 ? component.map((value) => -value) : component;
}

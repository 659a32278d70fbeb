// The stages that keep some slots of a vector, by a test against the label or by their variance.
import { z } from 'zod';
import { InputError } from '../../base/errors';
import {
  denseVectors,
  estimatorOf,
  modelOf,
  ParamError,
  readFeatures,
  readInstances,
  required,
  requireFinite,
  vectorColumn,
  type Frame,
  type StageSpec,
  type Vectors,
} from '../core';
import { featuresCol, labelCol } from '../core/shared-params';
import { anovaPValues, chiSquareTests, regressionPValues } from '../stat/feature-tests';
import { columnMoments } from '../stat/moments';
import { oneColumn } from './column-params';
import { VectorSlicer } from './vector-slicer';

const columns = { featuresCol, outputCol: oneColumn.outputCol };
const mode = z
  .enum(['numTopFeatures', 'percentile', 'fpr', 'fdr', 'fwe'])
  .default('numTopFeatures')
  .describe(
    'Keep a number or a share of the features, or bound the false positive, false discovery or family-wise rate.',
  );
type Mode = z.output<typeof mode>;

const DEFAULT_THRESHOLDS: Record<Mode, number> = {
  numTopFeatures: 50,
  percentile: 0.1,
  fpr: 0.05,
  fdr: 0.05,
  fwe: 0.05,
};
const share = (name: Mode): z.ZodDefault<z.ZodNumber> =>
  z.number().min(0).max(1).default(DEFAULT_THRESHOLDS[name]).describe(`The threshold of the \`${name}\` selector.`);
const kind = z.enum(['categorical', 'continuous']).optional();

interface Selection {
  readonly selectedFeatures: readonly number[];
  readonly numFeatures: number;
}

const chiSquarePValues = (vectors: Vectors, labels: Float64Array): number[] => chiSquareTests(vectors, labels).pValues;

function selectByTest(
  frame: Frame,
  params: { featuresCol: string; labelCol: string },
  test: (vectors: Vectors, labels: Float64Array) => number[],
  selector: Mode,
  threshold: number,
): Selection {
  const { features, labels } = readInstances(frame, params);
  requireFinite(features.vectors, params.featuresCol);
  // Spark takes 1 − cdf, so that p-values below 1e-16 tie at 0 and the earlier slot wins. A constant slot comes last.
  const pValues = test(features.vectors, labels).map((p) => (Number.isNaN(p) ? 2 : 1 - (1 - p)));
  const size = pValues.length;
  const ranked = [...pValues.keys()].sort((left, right) => pValues[left] - pValues[right]);
  const count = {
    numTopFeatures: threshold,
    percentile: Math.floor(size * threshold),
    fpr: pValues.filter((p) => p < threshold).length,
    fdr: ranked.findLastIndex((slot, rank) => pValues[slot] <= (threshold * (rank + 1)) / size) + 1,
    fwe: pValues.filter((p) => p < threshold / size).length,
  }[selector];
  const chosen = ranked.slice(0, count);
  return { selectedFeatures: selector === 'fdr' || selector === 'fwe' ? chosen : ascending(chosen), numFeatures: size };
}

const ascending = (slots: readonly number[]): number[] => slots.toSorted((left, right) => left - right);

function select(
  { spec, params, state }: { spec: StageSpec; params: { featuresCol: string; outputCol?: string }; state: Selection },
  frame: Frame,
): Frame {
  const outputCol = required(params.outputCol, spec.name, 'outputCol');
  readFeatures(frame, params.featuresCol, state.numFeatures);
  const indices = ascending(state.selectedFeatures);
  if (indices.length === 0) return frame.with(outputCol, vectorColumn(denseVectors(frame.rowCount, 0), outputCol));
  return new VectorSlicer({ inputCol: params.featuresCol, outputCol, indices }).transformFrame(frame);
}

const chiSquareSpec = {
  name: 'ChiSqSelector',
  summary: 'Keeps the categorical features that a chi-square test ties most firmly to a categorical label.',
  params: {
    ...columns,
    labelCol,
    selectorType: mode,
    numTopFeatures: z.int().min(1).default(DEFAULT_THRESHOLDS.numTopFeatures).describe('How many features to keep.'),
    percentile: share('percentile'),
    fpr: share('fpr'),
    fdr: share('fdr'),
    fwe: share('fwe'),
  },
} satisfies StageSpec;

export class ChiSqSelector extends estimatorOf(chiSquareSpec) {
  fitFrame(frame: Frame): ChiSqSelectorModel {
    const { params } = this;
    const found = selectByTest(frame, params, chiSquarePValues, params.selectorType, params[params.selectorType]);
    return new ChiSqSelectorModel(params, { ...found, selectedFeatures: ascending(found.selectedFeatures) });
  }
}

const univariateSpec = {
  name: 'UnivariateFeatureSelector',
  summary:
    'Keeps the features that a chi-square test, an analysis of variance or an F-test ties most firmly to the label.',
  params: {
    ...columns,
    labelCol,
    featureType: kind.describe('What the features are. In a recipe, `continuous` unless set.'),
    labelType: kind.describe("What the label is. In a recipe, it follows from the target's task."),
    selectionMode: mode,
    selectionThreshold: z
      .number()
      .min(0)
      .optional()
      .describe('By default 50 features, a share of 0.1, or a rate of 0.05.'),
  },
} satisfies StageSpec;

export class UnivariateFeatureSelector extends estimatorOf(univariateSpec) {
  fitFrame(frame: Frame): UnivariateFeatureSelectorModel {
    const { params, spec } = this;
    const { selectionMode, selectionThreshold: threshold = DEFAULT_THRESHOLDS[selectionMode] } = params;
    const isCount = selectionMode === 'numTopFeatures';
    if (isCount ? !Number.isInteger(threshold) || threshold < 1 : threshold > 1)
      throw new ParamError(
        spec.name,
        'selectionThreshold',
        `${selectionMode} takes ${isCount ? 'a whole number from 1' : 'at most 1'}.`,
      );
    const test = {
      categorical: { categorical: chiSquarePValues, continuous: undefined },
      continuous: { categorical: anovaPValues, continuous: regressionPValues },
    }[required(params.featureType, spec.name, 'featureType')][required(params.labelType, spec.name, 'labelType')];
    if (!test)
      throw new ParamError(
        spec.name,
        'featureType',
        'there is no test of categorical features against a continuous label.',
      );
    return new UnivariateFeatureSelectorModel(params, selectByTest(frame, params, test, selectionMode, threshold));
  }
}

const varianceSpec = {
  name: 'VarianceThresholdSelector',
  summary: 'Keeps the features that vary.',
  params: {
    ...columns,
    varianceThreshold: z.number().min(0).default(0).describe('A feature stays if its variance is above this.'),
  },
} satisfies StageSpec;

export class VarianceThresholdSelector extends estimatorOf(varianceSpec) {
  fitFrame(frame: Frame): VarianceThresholdSelectorModel {
    const { params } = this;
    if (frame.rowCount === 0) throw new InputError('There are no rows to fit on.');
    const { vectors } = frame.vectors(params.featuresCol);
    requireFinite(vectors, params.featuresCol);
    const { variance } = columnMoments(vectors);
    const selectedFeatures = [...variance.keys()].filter((slot) => variance[slot] > params.varianceThreshold);
    return new VarianceThresholdSelectorModel(params, { selectedFeatures, numFeatures: vectors.size });
  }
}

export class ChiSqSelectorModel extends modelOf<typeof chiSquareSpec, Selection>(chiSquareSpec, 'ChiSqSelectorModel') {
  get selectedFeatures(): readonly number[] {
    return this.state.selectedFeatures;
  }

  transformFrame(frame: Frame): Frame {
    return select(this, frame);
  }
}

export class UnivariateFeatureSelectorModel extends modelOf<typeof univariateSpec, Selection>(
  univariateSpec,
  'UnivariateFeatureSelectorModel',
) {
  get selectedFeatures(): readonly number[] {
    return this.state.selectedFeatures;
  }

  transformFrame(frame: Frame): Frame {
    return select(this, frame);
  }
}

export class VarianceThresholdSelectorModel extends modelOf<typeof varianceSpec, Selection>(
  varianceSpec,
  'VarianceThresholdSelectorModel',
) {
  get selectedFeatures(): readonly number[] {
    return this.state.selectedFeatures;
  }

  transformFrame(frame: Frame): Frame {
    return select(this, frame);
  }
}

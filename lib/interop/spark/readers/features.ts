import { z } from 'zod';
import * as ml from '../../../mllib/feature';
import { InputError } from '../../../base/errors';
import type { StageSpec, Transformer } from '../../../mllib/core';
import { columnPairs, type ColumnPair } from '../../../mllib/feature/column-params';
import { typeOfLabels } from '../categories';
import { double, doubles, index, matrix, vector } from '../linalg';
import { shortName, type SavedStage } from '../saved-stages';
import { makerOf, type InputKind, type StageReader, type Step } from '../step';

type Params = Record<string, unknown>;

interface StageClass<State> {
  readonly spec: StageSpec;
  new (params: object, state: State): Transformer;
}

const strings = z.array(z.string());
const columnNames = z.object({
  inputCol: z.string().optional(),
  outputCol: z.string().optional(),
  inputCols: strings.optional(),
  outputCols: strings.optional(),
});

/** The saved parameters. One that was set and that we do not know is refused by the stage, since it may matter. */
function paramsFor({ spec }: { spec: StageSpec }, { params, metadata }: SavedStage): Params {
  const kept = Object.entries(params).filter(([name]) => name in spec.params || name in metadata.paramMap);
  return Object.fromEntries(kept);
}

/** Spark's JSON spells the infinities in its own way. */
function withInfinities(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withInfinities);
  return value === 'Inf' ? Infinity : value === '-Inf' ? -Infinity : value;
}

function pairsOf(saved: SavedStage): ColumnPair[] {
  return columnPairs({
    spec: { name: shortName(saved) },
    params: saved.folder.parse(columnNames, saved.params, 'columns'),
  });
}

interface Made<State> {
  readonly state?: State;
  /** In place of the saved ones. */
  readonly params?: Params;
  readonly size?: number;
  readonly categoryCount?: number;
}

/** A step for each column, so that a label which shares a stage with features can be left out. */
function perColumn<State>(
  saved: SavedStage,
  Stage: StageClass<State>,
  reads: InputKind,
  make: (position: number, input: string) => Made<State> = () => ({}),
): Step[] {
  const { inputCols, outputCols, ...shared } = paramsFor(Stage, saved);
  return pairsOf(saved).map(({ input, output }, position) => {
    const { state, params, ...notes } = make(position, input);
    const stage = new Stage({ ...shared, inputCol: input, outputCol: output, ...params }, state as State);
    return { stage, inputs: [input], reads, outputs: [output], ...notes };
  });
}

function entryOf<Item>(saved: SavedStage, items: readonly Item[], position: number): Item {
  if (items.length !== pairsOf(saved).length)
    throw saved.folder.damaged('does not have an entry for each of its columns');
  return items[position];
}

/** A parameter that is one value for `inputCol`, or a list for `inputCols`. */
function oneOf(saved: SavedStage, single: string, list: string, position: number): unknown {
  const entries = saved.params[list];
  return withInfinities(Array.isArray(entries) ? entryOf(saved, entries, position) : saved.params[single]);
}

const plain =
  (Stage: StageClass<undefined>, reads: InputKind): StageReader =>
  (saved) =>
    perColumn(saved, Stage, reads);

/** For the models whose state is some vectors of one size, under the names that Spark gives them. */
function scaler<Name extends string>(Model: StageClass<Record<Name, Float64Array>>, ...names: Name[]): StageReader {
  return async (saved) => {
    const state = (await saved.folder.row(Object.fromEntries(names.map((name) => [name, vector])))) as Record<
      Name,
      Float64Array
    >;
    const size = state[names[0]].length;
    if (names.some((name) => state[name].length !== size)) throw saved.folder.damaged('has vectors of unequal sizes');
    return perColumn(saved, Model, 'vector', () => ({ state, size }));
  };
}

function joiner(Stage: StageClass<undefined>): StageReader {
  return (saved) => {
    const { inputCols, outputCol } = saved.folder.parse(
      z.object({ inputCols: strings, outputCol: z.string() }),
      saved.params,
      'columns',
    );
    return [
      {
        stage: new Stage(paramsFor(Stage, saved), undefined),
        inputs: inputCols,
        reads: 'operand',
        outputs: [outputCol],
      },
    ];
  };
}

/** A fitted selector of features only slices. */
const selector: StageReader = async ({ folder, params }) => {
  const { featuresCol, outputCol } = folder.parse(
    z.object({ featuresCol: z.string(), outputCol: z.string() }),
    params,
    'columns',
  );
  const { selectedFeatures } = await folder.row({ selectedFeatures: z.array(index) });
  const stage = new ml.VectorSlicer({
    inputCol: featuresCol,
    outputCol,
    indices: selectedFeatures.sort((a, b) => a - b),
  });
  return [{ stage, inputs: [featuresCol], reads: 'vector', outputs: [outputCol] }];
};

export const featureReaders: Record<string, StageReader> = {
  async StringIndexerModel(saved) {
    // Before Spark 3 it had one column, and one list.
    const data = await saved.folder.row({ labelsArray: z.array(strings).optional(), labels: strings.optional() });
    const labelsArray = data.labelsArray ?? (data.labels ? [data.labels] : []);
    return perColumn(saved, ml.StringIndexerModel, 'text', (position) => {
      const labels = entryOf(saved, labelsArray, position);
      return {
        state: { labelsArray: [labels], matchesByValue: typeOfLabels(labels) !== 'text' },
        categoryCount: labels.length + Number(saved.params.handleInvalid === 'keep'),
      };
    });
  },

  async OneHotEncoderModel(saved) {
    const { categorySizes } = await saved.folder.row({ categorySizes: z.array(index) });
    return perColumn(saved, ml.OneHotEncoderModel, 'number', (position) => ({
      state: { categorySizes: [entryOf(saved, categorySizes, position)] },
    }));
  },

  // Before Spark 3 it was a transformer that saved no size, and took one from the metadata of its input.
  OneHotEncoder: (saved, { before }) =>
    perColumn(saved, ml.OneHotEncoderModel, 'number', (_position, input) => {
      const count = makerOf(before, input)?.categoryCount;
      if (count !== undefined && saved.sparkVersion < 3) return { state: { categorySizes: [count] } };
      if (saved.sparkVersion >= 3)
        throw new InputError('This OneHotEncoder was never fitted. Save the model that its fit returns.');
      throw new InputError(
        `The OneHotEncoder of "${input}" did not save its size. Fit it as an estimator, and save again.`,
      );
    }),

  async ImputerModel(saved) {
    const surrogates = await saved.folder.row(Object.fromEntries(pairsOf(saved).map(({ input }) => [input, double])));
    return perColumn(saved, ml.ImputerModel, 'number', (_position, input) => ({
      state: { surrogates: [surrogates[input]] },
      params: { missingValue: withInfinities(saved.params.missingValue) },
    }));
  },

  Bucketizer: (saved) =>
    perColumn(saved, ml.Bucketizer, 'number', (position) => {
      const splits = saved.folder.parse(z.array(double), oneOf(saved, 'splits', 'splitsArray', position), 'splits');
      return { params: { splits, splitsArray: undefined }, categoryCount: splits.length - 1 };
    }),

  Binarizer: (saved) =>
    perColumn(saved, ml.Binarizer, 'operand', (position) => ({
      params: { threshold: oneOf(saved, 'threshold', 'thresholds', position), thresholds: undefined },
      categoryCount: 2,
    })),

  async VectorIndexerModel(saved) {
    const { numFeatures, categoryMaps } = await saved.folder.row({
      numFeatures: index.max(2 ** 24),
      categoryMaps: z.array(z.object({ key: index, value: z.array(z.object({ key: double, value: index })) })),
    });
    const byIndex = new Map(categoryMaps.map(({ key, value }) => [key, value.sort((a, b) => a.value - b.value)]));
    const categories = Array.from(
      { length: numFeatures },
      (_, slot) => byIndex.get(slot)?.map(({ key }) => key) ?? null,
    );
    return perColumn(saved, ml.VectorIndexerModel, 'vector', () => ({ state: { categories }, size: numFeatures }));
  },

  async PCAModel(saved) {
    const { pc, explainedVariance } = await saved.folder.row({ pc: matrix, explainedVariance: vector });
    if (explainedVariance.length !== pc.columns)
      throw saved.folder.damaged('does not have a variance for each component');
    const state = { components: pc.byColumn, explainedVariance };
    return perColumn(saved, ml.PCAModel, 'vector', () => ({ state, size: pc.rows }));
  },

  async CountVectorizerModel(saved) {
    const state = await saved.folder.row({ vocabulary: strings });
    return perColumn(saved, ml.CountVectorizerModel, 'tokens', () => ({ state }));
  },

  HashingTF: (saved) =>
    perColumn(saved, ml.HashingTF, 'tokens', () => ({ params: { hashFuncVersion: saved.sparkVersion < 3 ? 1 : 2 } })),

  Normalizer: (saved) =>
    perColumn(saved, ml.Normalizer, 'vector', () => ({ params: { p: withInfinities(saved.params.p) } })),

  ElementwiseProduct(saved) {
    const weights = saved.folder.parse(vector, saved.params.scalingVec, 'a scalingVec');
    return perColumn(saved, ml.ElementwiseProduct, 'vector', () => ({
      params: { scalingVec: [...weights] },
      size: weights.length,
    }));
  },

  VectorSizeHint(saved) {
    const { inputCol, size } = saved.folder.parse(
      z.object({ inputCol: z.string(), size: index }),
      saved.params,
      'parameters',
    );
    return [
      { stage: new ml.VectorSizeHint({ inputCol, size }), inputs: [inputCol], reads: 'vector', size, outputs: [] },
    ];
  },

  FeatureHasher(saved) {
    const columns = z.object({ inputCols: strings, outputCol: z.string(), categoricalCols: strings.default([]) });
    const { inputCols, outputCol, categoricalCols } = saved.folder.parse(columns, saved.params, 'columns');
    const parsedCols = inputCols.filter((name) => !categoricalCols.includes(name));
    const stage = new ml.FeatureHasher({ ...paramsFor(ml.FeatureHasher, saved), parsedCols });
    return [{ stage, inputs: inputCols, reads: 'text', outputs: [outputCol] }];
  },

  async TargetEncoderModel(saved) {
    const rows = await saved.folder.rows(z.object({ index, categories: doubles, counts: doubles, stats: doubles }));
    rows.sort((left, right) => left.index - right.index);
    return perColumn(saved, ml.TargetEncoderModel, 'number', (position) => {
      const { categories, counts, stats } = entryOf(saved, rows, position);
      if (counts.length !== categories.length || stats.length !== categories.length)
        throw saved.folder.damaged('does not have a count and a statistic for each category');
      // Of a binary label Spark keeps the number of ones, and of a quantity the mean.
      const isBinary = saved.params.targetType !== 'continuous';
      const means = categories.map((category, at) => ({
        category,
        count: counts[at],
        mean: isBinary ? stats[at] / counts[at] : stats[at],
      }));
      return { state: { means: [means] } };
    });
  },

  async BucketedRandomProjectionLSHModel(saved) {
    const { byRow: directions, columns: size } = (await saved.folder.row({ randUnitVectors: matrix })).randUnitVectors;
    return perColumn(saved, ml.BucketedRandomProjectionLSHModel, 'vector', () => ({
      state: { directions, size },
      size,
    }));
  },

  async MinHashLSHModel(saved) {
    const { randCoefficients: coefficients } = await saved.folder.row({ randCoefficients: z.array(index).min(2) });
    return perColumn(saved, ml.MinHashLSHModel, 'vector', () => ({ state: { coefficients } }));
  },

  PolynomialExpansion: plain(ml.PolynomialExpansion, 'vector'),
  DCT: plain(ml.DCT, 'vector'),
  StandardScalerModel: scaler(ml.StandardScalerModel, 'mean', 'std'),
  MinMaxScalerModel: scaler(ml.MinMaxScalerModel, 'originalMin', 'originalMax'),
  MaxAbsScalerModel: scaler(ml.MaxAbsScalerModel, 'maxAbs'),
  RobustScalerModel: scaler(ml.RobustScalerModel, 'median', 'range'),
  IDFModel: scaler(ml.IDFModel, 'idf'),
  VectorAssembler: joiner(ml.VectorAssembler),
  Interaction: joiner(ml.Interaction),
  IndexToString: plain(ml.IndexToString, 'number'),
  Tokenizer: plain(ml.Tokenizer, 'text'),
  RegexTokenizer: plain(ml.RegexTokenizer, 'text'),
  StopWordsRemover: plain(ml.StopWordsRemover, 'tokens'),
  NGram: plain(ml.NGram, 'tokens'),
  VectorSlicer: plain(ml.VectorSlicer, 'vector'),
  ChiSqSelectorModel: selector,
  UnivariateFeatureSelectorModel: selector,
  VarianceThresholdSelectorModel: selector,

  // The stages inside a formula do its work, but for two that only rename and drop columns.
  RFormulaModel: () => [],
  VectorAttributeRewriter: () => [],
  ColumnPruner: () => [],
};

import { CategoryMatcher } from '../../../data/schema/cells/categories';
import type { ColumnSpec } from '../../../data/types';
import type {
  Bucketizer,
  ImputerModel,
  MaxAbsScalerModel,
  MinMaxScalerModel,
  OneHotEncoderModel,
  StandardScalerModel,
  StringIndexerModel,
  VectorAssembler,
} from '../../../mllib';
import { columnPair, columnPairs, type ColumnPair } from '../../../mllib/feature/column-params';
import { valueOfLabel } from '../../../mllib/feature/labels';
import { reciprocalOrZero, type Rescaling } from '../../../mllib/feature/rescale';
import type { TargetStatisticsModel } from '../../../mllib/feature/target-statistics';
import { range, type Graph } from '../graph';
import type { Exporters, Scope } from '../scope';

/** The app reads more spellings than a graph can list. These are the common ones. */
const MISSING_WORDS = ['', 'NA', 'N/A', 'n/a', 'NaN', 'nan', 'null', 'NULL', 'None', '?'];

/** For the texts that have one: the index of their label, or `labels.length` if they stand for an empty cell. */
function indicesOfText(labels: readonly string[], { seen, aliases = [] }: ColumnSpec): Map<string, number> {
  const indices = new Map([['', labels.length], ...labels.map((label, index) => [label, index] as const)]);
  if (!seen?.categories) return indices;
  const matcher = CategoryMatcher.of(seen.categories);
  const exact = new Map(indices);
  const spellings = labels.flatMap((label) => [label.toLowerCase(), label.toUpperCase()]);
  for (const text of [...MISSING_WORDS, ...spellings, ...aliases.map(([typed]) => typed)]) {
    const found = matcher.find(text);
    const index = found.length === 1 ? exact.get(found[0]) : undefined;
    if (index !== undefined) indices.set(text, index);
  }
  return indices;
}

function indexNumbers(graph: Graph, value: string, labels: readonly string[], unseen: number): string {
  const indices = new Map(labels.map((label, index) => [valueOfLabel(label), index] as const).reverse());
  indices.delete(NaN);
  if (indices.size === 0) indices.set(Infinity, unseen);
  const index = graph.at([...indices.values(), unseen], graph.indexOf(value, 'double', [...indices.keys()]));
  return graph.where(graph.isNaN(value), labels.length, index);
}

function rescale(scope: Scope, { input, output }: ColumnPair, { scale, shift, offset }: Rescaling): void {
  const { graph } = scope;
  scope.set(
    output,
    graph.add(graph.mul(graph.sub(scope.numbers(input), shift ?? 0), scale), offset ?? 0),
    scale.length,
  );
}

export const FEATURES: Exporters = {
  ImputerModel(stage: ImputerModel, scope) {
    const { graph } = scope;
    columnPairs(stage).forEach(({ input, output }, at) => {
      const [value, surrogate] = [scope.numbers(input), stage.surrogates[at]];
      scope.set(
        output,
        graph.where(graph.op('Equal', [value, stage.params.missingValue]), surrogate, graph.fill(value, surrogate)),
      );
    });
  },

  StringIndexerModel(stage: StringIndexerModel, scope) {
    const { graph } = scope;
    const { handleInvalid, unseenAsNaN, maxCategories } = stage.params;
    columnPairs(stage).forEach(({ input, output }, at) => {
      if (!scope.has(input)) return;
      const [{ value, text }, labels] = [scope.column(input), stage.labelsArray[at]];
      const keeps = handleInvalid === 'keep';
      const unseen = keeps && unseenAsNaN && labels.length !== maxCategories ? NaN : labels.length;
      const indices = text && indicesOfText(labels, text);
      if (indices && stage.state.matchesByValue)
        labels.forEach(
          (label, index) => indices.has(label.replace(/\.0$/, '')) || indices.set(label.replace(/\.0$/, ''), index),
        );
      const index = indices
        ? graph.at([...indices.values(), unseen], graph.indexOf(value, 'string', [...indices.keys()]))
        : indexNumbers(graph, value, labels, unseen);
      if (!keeps)
        scope.fail(
          graph.op('Equal', [index, labels.length]),
          `"${input}" is empty, or a category that was not seen in training.`,
        );
      scope.set(output, index);
    });
  },

  OneHotEncoderModel(stage: OneHotEncoderModel, scope) {
    const { graph } = scope;
    const keeps = stage.params.handleInvalid === 'keep';
    columnPairs(stage).forEach(({ input, output }, at) => {
      const categories = stage.categorySizes[at];
      const size = Math.max(0, categories + Number(keeps) - Number(stage.params.dropLast));
      const value = scope.numbers(input);
      const isValid = graph.op('And', [graph.op('GreaterOrEqual', [value, 0]), graph.op('Less', [value, categories])]);
      if (!keeps) scope.fail(graph.op('Not', [isValid]), `"${input}" is empty, or none of its categories.`);
      scope.set(
        output,
        graph.test('Equal', graph.where(isValid, graph.op('Floor', [value]), categories), range(size)),
        size,
      );
    });
  },

  VectorAssembler({ params: { inputCols = [], outputCol, handleInvalid } }: VectorAssembler, scope) {
    const { graph } = scope;
    const parts = inputCols.filter((name) => scope.column(name).width > 0);
    if (handleInvalid !== 'keep')
      for (const name of parts)
        if (!scope.column(name).isVector) scope.fail(graph.isNaN(scope.numbers(name)), `"${name}" is empty.`);
    const width = parts.reduce((total, name) => total + scope.column(name).width, 0);
    scope.set(outputCol, graph.concat(parts.map((name) => scope.numbers(name))), width);
  },

  TargetStatisticsModel(stage: TargetStatisticsModel, scope) {
    const { graph } = scope;
    const [{ input, output }, { statistics, common }] = [columnPair(stage), stage.state];
    const level = scope.numbers(input);
    const slots = statistics.map((byLevel) => graph.lookUp(byLevel, level, 0));
    if (common.length > 0) {
      const indices = statistics[0].map(() => common.length);
      common.forEach((each, index) => (indices[each] = index));
      slots.push(graph.lookUp(indices, level, NaN));
    }
    scope.set(output, graph.concat(slots), slots.length);
  },

  Bucketizer(stage: Bucketizer, scope) {
    const { graph } = scope;
    const { inputCols, splits = [], splitsArray = [], handleInvalid } = stage.params;
    columnPairs(stage).forEach(({ input, output }, at) => {
      const [value, edges] = [scope.numbers(input), inputCols ? splitsArray[at] : splits];
      const last = edges.length - 1;
      scope.fail(
        graph.op('Or', [graph.op('Less', [value, edges[0]]), graph.op('Greater', [value, edges[last]])]),
        `"${input}" is outside the buckets.`,
      );
      if (handleInvalid !== 'keep') scope.fail(graph.isNaN(value), `"${input}" is empty.`);
      const bucket = graph.sub(graph.sum(graph.test('LessOrEqual', edges.slice(0, last), value)), 1);
      scope.set(output, graph.where(graph.isNaN(value), last, bucket));
    });
  },

  StandardScalerModel(stage: StandardScalerModel, scope) {
    const { withMean, withStd } = stage.params;
    rescale(scope, columnPair(stage), {
      scale: stage.std.map(withStd ? reciprocalOrZero : () => 1),
      shift: withMean ? stage.mean : undefined,
    });
  },

  MaxAbsScalerModel(stage: MaxAbsScalerModel, scope) {
    rescale(scope, columnPair(stage), { scale: stage.maxAbs.map((largest) => 1 / (largest || 1)) });
  },

  MinMaxScalerModel(stage: MinMaxScalerModel, scope) {
    const { min, max } = stage.params;
    const widths = stage.originalMax.map((largest, slot) => largest - stage.originalMin[slot]);
    rescale(scope, columnPair(stage), {
      shift: stage.originalMin,
      scale: widths.map((width) => (width === 0 ? 0 : (max - min) / width)),
      offset: widths.map((width) => (width === 0 ? (min + max) / 2 : min)),
    });
  },
};

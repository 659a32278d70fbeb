// Fits a model search's candidates on partitions, and judges them there.
import { groupBy } from '../../base/collections';
import { InputError } from '../../base/errors';
import { memo } from '../../base/memo';
import {
  Estimator,
  fitOnRows,
  fittedBy,
  mixSeed,
  PipelineModel,
  readPrediction,
  rowsWhere,
  together,
  unpackFrame,
  Frame,
  concatArrays,
  evenSample,
  numberColumn,
  type PackedFrame,
  type ParamMap,
  type PipelineStage,
  type Prediction,
  type Transformer,
} from '../../mllib/core';
import { TargetStatisticsModel } from '../../mllib/feature/target-statistics';
import { TEST } from '../../mllib/tuning/folds';
import { Encoding } from '../../recipe/encoding';
import { columnsOf } from '../../tasks/prediction';
import { pipelineFor, type PreparedRun } from '../fit/fitting';
import { partColumn } from '../prepare/folds';
import type { ModelSearch, Params, TargetPlan } from '../types';
import type { PartitionedRows, Pass } from './pass';
import { ROWS_FOR_FACTOR } from '../fit/fitting';
import { testSplit } from '../fit/rows';
import { restoringStage, transformLabel } from '../fit/target-transform';
import { keyError } from '../../base/key-errors';
import type { PipelineContext } from '../../recipe/pipeline';

const HEAD_ROWS = 200;
const SHARE_SALT = 0x5a7e;

/** The rows of some of a target's parts, or a share of them. */
export function rowsOfParts(
  pass: Pass,
  { recipe, plan, frame }: PreparedRun,
  target: TargetPlan,
  takes: (part: number) => boolean,
  share = 1,
): PartitionedRows {
  const column = partColumn(target.name);
  const isTaken = Uint8Array.from({ length: recipe.folds - TEST }, (_, at) => Number(takes(at + TEST)));
  const head = (): Frame =>
    memo(frame, `head ${column}`, () => {
      const parts = frame.numbers(column).values;
      return frame.take(rowsWhere(parts.length, (row) => parts[row] >= TEST).slice(0, HEAD_ROWS));
    });
  const choose = (partition: PackedFrame, index: number): Int32Array => {
    const parts = unpackFrame(partition).numbers(column).values;
    const rows = new Int32Array(parts.length);
    let count = 0;
    for (let row = 0; row < parts.length; row++) {
      rows[count] = row;
      if (parts[row] >= TEST) count += isTaken[(parts[row] - TEST) | 0];
    }
    const taken = rows.subarray(0, count);
    return share < 1 ? taken.filter((row) => mixSeed(SHARE_SALT, recipe.seed, index, row) < share * 2 ** 32) : taken;
  };
  const partRows =
    share < 1 ? undefined : plan.partitions?.partRows[plan.targets.findIndex(({ name }) => name === target.name)];
  const counts = partRows?.map((own) => own.reduce((sum, rows, at) => sum + isTaken[at] * rows, 0));
  return pass.rows(JSON.stringify([column, [...isTaken], share]), head, choose, counts).counted();
}

/** A model, or why there is none. */
export type Fitted = PipelineModel | InputError;

export function fitOnPartitions(
  run: PreparedRun,
  target: TargetPlan,
  modelSearch: ModelSearch,
  candidates: Params[],
  rows: PartitionedRows,
): Fitted[] {
  const { stages, paramMapOf, context } = pipelineFor(run, target, modelSearch);
  const { training, restored } = onLogarithms(run, target, context, rows) ?? {
    training: rows,
    restored: (model: PipelineModel) => model,
  };
  const fit = (some: Params[]): Fitted[] => {
    try {
      return fitStages(stages, training, some.map(paramMapOf)).map((fitted) =>
        restored(new PipelineModel({}, { stages: fitted })),
      );
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      // One bad candidate spoils a shared fit.
      return some.length > 1 ? together(some, (candidate) => fit([candidate])[0]) : [error];
    }
  };
  return fit(candidates);
}

/** For `transform: log`. The shift comes from the sample, and the bounds from the range of all the rows. */
function onLogarithms(
  { recipe, plan, frame }: PreparedRun,
  target: TargetPlan,
  context: PipelineContext,
  rows: PartitionedRows,
): { training: PartitionedRows; restored: (model: PipelineModel) => PipelineModel } | undefined {
  const { name } = target;
  if (recipe.targets[name].transform !== 'log') return undefined;
  const sample = memo(frame, `training sample of ${name}`, () =>
    frame.take(evenSample(testSplit(frame, target).train, ROWS_FOR_FACTOR)),
  );
  const range = [...plan.table.columns, ...plan.table.derive].find((column) => column.name === name)?.seen?.range ?? [];
  if ((range[0] ?? 0) < 0)
    throw keyError(
      ['targets', name, 'transform'],
      `log needs labels of 0 or more, and "${name}" goes down to ${range[0]}. Leave it out, or drop such rows with filter.`,
    );
  const labels = concatArrays(Float64Array, [sample.numbers(name).values, range]);
  const { state } = transformLabel(
    Frame.of(labels.length, [[name, numberColumn(labels)]]),
    name,
    { transform: 'log' },
    context,
  );
  const shift = state.log?.shift ?? 0;
  return {
    training: rows.map('logarithms', (part) =>
      part.with(name, numberColumn(part.numbers(name).values.map((label) => Math.log(label + shift)))),
    ),
    restored: (model) =>
      new PipelineModel({}, { stages: [...model.stages, restoringStage(state, model, sample, target) as Transformer] }),
  };
}

const keyOf = ({ spec, params }: PipelineStage): string =>
  JSON.stringify([spec.name, params], (_key, value: unknown) => (typeof value === 'number' ? String(value) : value));

/** Each stage is fitted once for all the maps that agree up to it. */
function fitStages(
  [first, ...rest]: readonly PipelineStage[],
  rows: PartitionedRows,
  paramMaps: readonly ParamMap[],
): Transformer[][] {
  if (first instanceof Encoding) return fitStages([...first.stagesFor(rows), ...rest], rows, paramMaps);
  const variants = groupBy([...paramMaps.keys()], (at) => keyOf(first.copy(paramMaps[at])));
  const settings = variants.map(([at]) => paramMaps[at]);
  const models =
    first instanceof Estimator
      ? fitOnRows(first, rows, settings).map((model) => fittedBy(first, model))
      : settings.map((setting) => first.copy(setting));
  const fitted = new Array<Transformer[]>(paramMaps.length);
  together(variants, (members, variant) => {
    const model = models[variant];
    const change = (frame: Frame, firstRow: number): Frame =>
      model instanceof TargetStatisticsModel ? model.transformTraining(frame, firstRow) : model.transformFrame(frame);
    const next = (): PartitionedRows =>
      rows.map(keyOf(first.copy(settings[variant])), change, model.params.handleInvalid === 'skip').counted();
    const tails =
      rest.length > 0
        ? fitStages(
            rest,
            next(),
            members.map((at) => paramMaps[at]),
          )
        : members.map(() => []);
    members.forEach((at, position) => (fitted[at] = [model, ...tails[position]]));
  });
  return fitted;
}

/** Adds up what a model predicts for held-out rows. Models whose stages are alike must have been fitted on the same rows. */
export function sumPredictions<Sum>(
  model: PipelineModel,
  heldOut: PartitionedRows,
  key: string,
  accumulate: (rows: Frame, prediction: Prediction) => Sum,
  merge?: (first: Sum, second: Sum) => Sum,
): Sum {
  const asNew = heldOut.map('new rows', (frame) => frame.keepingFailures(new Map()));
  const scored = model.stages.reduce(
    (rows, stage) => rows.map(keyOf(stage), (frame) => stage.transformFrame(frame)),
    asNew,
  );
  return scored.sum(key, { accumulate: (frame) => accumulate(frame, readPrediction(frame, columnsOf(model))), merge });
}

import { memo } from '../base/memo';
import { batchFromRows, outputsToRows } from '../data';
import { describeGuesses, GuessCounter } from '../data/schema/cells/guesses';
import type { Batch, OutputColumn, OutputValues, ScoringRequest } from '../data/types';
import { textColumn, type PipelineModel, type Prediction, type RowFailures } from '../mllib/core';
import { hasLabel, taskOf } from '../tasks';
import { predict } from '../tasks/prediction';
import type { Output } from '../tasks/task';
import { reasonColumns, reasonValues } from './reasons';
import { countFarValues, tableWithSeen } from './seen';
import type { DriftBaseline, ScoringSpec, TargetSpec, Trained } from './types';

export interface Scored {
  /** In the order of the request's outputs. */
  values: OutputValues[];
  /** By each target's best model, in the order of the targets. */
  best: Prediction[];
  /** The batch's own failures, and those of the models. */
  failures: RowFailures;
}

/** One model's run over a batch. */
interface Step {
  target: TargetSpec;
  model: PipelineModel;
  outputs: Output[];
  reasons: OutputColumn[];
}

/** Scores batches with one version. Files and live predictions both come through here, so they cannot differ. */
export class Scorer {
  readonly spec: ScoringSpec;
  readonly baseline?: DriftBaseline;
  readonly request: ScoringRequest;
  private readonly steps: Step[];
  private readonly bestModels: PipelineModel[];

  constructor(
    private readonly trained: Trained,
    explain: number = trained.spec.explain,
  ) {
    const spec = (this.spec = memo(trained, 'spec', () => ({ ...trained.spec, table: tableWithSeen(trained) })));
    this.baseline = trained.baseline;
    this.bestModels = spec.targets.map((target) => this.modelOf(target, target.best));
    this.steps = spec.targets.flatMap((target, index) => {
      const best = this.bestModels[index];
      const step = (prefix: string, model: PipelineModel, count: number): Step => ({
        target,
        model,
        outputs: taskOf(target).outputs(prefix, target, model),
        reasons: reasonColumns(target, model, count),
      });
      const others = spec.scoreWith === 'all' ? target.models : [];
      return [
        step(target.name, best, explain),
        ...others.map((name) => step(`${target.name}_${name}`, this.modelOf(target, name), 0)),
      ];
    });

    const required = [...new Set(spec.targets.flatMap(({ inputs }) => inputs))];
    const known = [...spec.table.columns, ...spec.table.derive].map(({ name }) => name);
    const forMetrics = spec.targets.flatMap(({ name, task, weightCol }) => (hasLabel(task) ? [name, weightCol] : []));
    const optional = known.filter((name) => forMetrics.includes(name) && !required.includes(name));
    const outputs = this.steps.flatMap((step) => [...step.outputs.map(({ column }) => column), ...step.reasons]);
    this.request = {
      spec: spec.table,
      needed: { required, optional },
      outputs: [...outputs, { name: 'score_error', type: 'text' }],
    };
  }

  /** The same version, with another number of reasons than its recipe asked for. */
  explaining(count: number | undefined): Scorer {
    return count === undefined ? this : new Scorer(this.trained, count);
  }

  score(batch: Batch): Scored {
    const failures = new Map(batch.failures);
    const input = batch.frame.keepingFailures(failures);
    const models = [...new Set(this.steps.map(({ model }) => model))];
    const predictions = models.map((model) => predict(model, input));
    for (const predicted of predictions) failWhereNotFinite(predicted, failures);
    const predictedBy = (model: PipelineModel): Prediction => predictions[models.indexOf(model)];

    const values = this.steps.flatMap(({ target, model, outputs, reasons }) => [
      ...outputs.map(({ read }) => emptied(read(predictedBy(model)), failures)),
      ...reasonValues(target, model, input, predictedBy(model), failures, reasons.length),
    ]);
    return {
      values: [...values, errorColumn(input.rowCount, failures)],
      best: this.bestModels.map(predictedBy),
      failures,
    };
  }

  async predict(rows: Record<string, unknown>[]): Promise<{ predictions: Record<string, unknown>[]; notes: string[] }> {
    if (rows.length === 0) return { predictions: [], notes: [] };
    const { spec, needed, outputs } = this.request;
    const batch = await batchFromRows(rows, spec, { required: needed.required, optional: [] });
    const { values, failures } = this.score(batch);
    const guesses = new GuessCounter().merge(batch.guesses);
    countFarValues(
      this.spec,
      batch.frame,
      Uint8Array.from(rows, (_row, at) => Number(!failures.has(at))),
      guesses,
    );
    return { predictions: outputsToRows(outputs, values, rows.length), notes: describeGuesses(guesses.counts) };
  }

  modelOf(target: TargetSpec, name: string): PipelineModel {
    const found = this.trained.models.find((each) => each.target === target.name && each.name === name);
    if (!found) throw new Error(`The model ${name} of ${target.name} is not loaded.`);
    return found.model;
  }
}

function failWhereNotFinite({ prediction, probability }: Prediction, failures: RowFailures): void {
  for (let row = 0; row < prediction.length; row++) {
    const isFinite = Number.isFinite(prediction[row] + (probability ? probability.values[row * probability.size] : 0));
    if (!isFinite && !failures.has(row))
      failures.set(row, 'The prediction is not a finite number. Look for a huge value in this row.');
  }
}

function emptied(values: Float64Array, failures: RowFailures): Float64Array {
  if (failures.size === 0) return values;
  const copy = values.slice();
  for (const row of failures.keys()) copy[row] = NaN;
  return copy;
}

function errorColumn(rowCount: number, failures: RowFailures): OutputValues {
  const { codes: reasonCodes, dictionary } = textColumn([...failures.values()]);
  const codes = new Int32Array(rowCount).fill(-1);
  [...failures.keys()].forEach((row, index) => (codes[row] = reasonCodes[index]));
  return { kind: 'text', codes, dictionary };
}

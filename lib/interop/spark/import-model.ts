import { InputError } from '../../base/errors';
import type { ColumnSpec, SourceFile } from '../../data/types';
import { PipelineModel, VectorAssembler } from '../../mllib';
import { METRIC_NAMES } from '../../mllib/evaluation/metric-names';
import type { ScoringSpec, TargetSpec } from '../../scoring/types';
import { taskNamed } from '../../tasks';
import { Folder } from './folder';
import { settleHashedColumns } from './hashed-columns';
import { readers } from './readers';
import { listStages, shortName, type SavedStage } from './saved-stages';
import type { Predicts, Step } from './step';
import { targetOf } from './target';
import { inputColumns, neededSteps, rehearse } from './wiring';

export interface ImportOptions {
  /** The columns that make up the feature vector, in order, for a model that reads a ready one. */
  features?: string[];
  /** The target's name, in place of the one that the model saved. */
  label?: string;
}

export interface ImportedModel {
  spec: ScoringSpec;
  model: PipelineModel;
  /** The classes that Spark saved, in order. */
  stages: string[];
}

const MODEL_NAME = 'spark';

/** `files` is every file under the folder that Spark or MLflow saved, or a zip of it. */
export async function importSparkModel(files: SourceFile[], options: ImportOptions = {}): Promise<ImportedModel> {
  const saved = await listStages(await Folder.ofModel(files));
  const all = await readSteps(saved, options);
  const position = all.findLastIndex((step) => step.predicts);
  const predicts = all[position]?.predicts;
  if (!predicts) {
    throw new InputError(`The model predicts nothing: it has only ${listNames(saved)}. Save it with its last stage.`);
  }
  const target = await targetOf(saved, all, position, predicts);
  const name = options.label ?? target.name;
  const isOlderFormat = saved.some(({ className }) => className.startsWith('mllib.'));
  if (name === undefined || (isOlderFormat && !options.features)) {
    throw new InputError(
      `The ${listNames(saved)} names no columns. Give its ${expectedCount(saved, all[position].size)} features ` +
        'in order with --features, and its label with --label.',
    );
  }

  const needed = neededSteps(all.slice(0, position + 1), target.columns);
  const steps = options.features ? [assemble(options.features, needed, saved), ...needed] : needed;
  const inputs = inputColumns(steps);
  rehearse(steps, inputs);
  if (options.features?.includes(name)) throw new InputError(`The label "${name}" is also among --features.`);

  const readsLabel = target.cells && !inputs.some((column) => column.name === name);
  const columns: ColumnSpec[] = readsLabel ? [...inputs, { name, ...target.cells }] : inputs;
  const targetSpec: TargetSpec = {
    name,
    task: predicts.task,
    metric: defaultMetric(predicts),
    classes: target.classes,
    inputs: inputs.map((column) => column.name),
    best: MODEL_NAME,
    models: [MODEL_NAME],
  };
  return {
    spec: {
      table: { read: {}, header: columns.map((column) => column.name), columns, derive: [] },
      targets: [targetSpec],
      scoreWith: 'best',
      explain: 0,
      maxErrorFraction: 1,
    },
    model: new PipelineModel({}, { stages: steps.map((step) => step.stage) }),
    stages: saved.map(shortName),
  };
}

async function readSteps(saved: readonly SavedStage[], { features }: ImportOptions): Promise<Step[]> {
  const unsupported = saved.filter(({ className }) => !readers.has(className));
  if (
    unsupported.some(({ className }) => /^ml\.(\w+\.)?(Pipeline|CrossValidator|TrainValidationSplit)$/.test(className))
  ) {
    throw new InputError(`This ${listNames(unsupported)} was never fitted. Save the model that its fit returns.`);
  }
  if (unsupported.length > 0) {
    throw new InputError(
      `Fanfold cannot run ${listNames(unsupported)}, in ${unsupported[0].folder.path || './'}. ` +
        'docs/migrating.md lists the stages that it can.',
    );
  }
  const steps: Step[] = [];
  for (const stage of saved) {
    const read = await readers.get(stage.className)?.(stage, { before: steps, featureCount: features?.length });
    steps.push(...(read ?? []));
  }
  return settleHashedColumns(steps);
}

/** A first step that makes, from the named columns, the one vector that the model reads. */
function assemble(features: string[], steps: readonly Step[], saved: readonly SavedStage[]): Step {
  const columns = inputColumns(steps);
  const [vector, ...others] = columns.filter(({ type }) => type === 'vector');
  if (!vector || others.length > 0) {
    throw new InputError(
      `The model names its own columns (${columns.map(({ name }) => name).join(', ')}). Leave --features out.`,
    );
  }
  if (features.length !== (vector.size ?? features.length)) {
    throw new InputError(
      `The model takes ${expectedCount(saved, vector.size)} features, but --features names ${features.length}.`,
    );
  }
  const stage = new VectorAssembler({ inputCols: features, outputCol: vector.name });
  return { stage, inputs: features, reads: 'number', outputs: [vector.name] };
}

/** The older trees show only the features that they split on. */
function expectedCount(saved: readonly SavedStage[], size?: number): string {
  return saved[0].className.startsWith('mllib.tree.') ? `${size} or more` : String(size);
}

function defaultMetric({ task, classCount }: Predicts): string {
  if (task !== 'classification') return taskNamed(task).metrics[0];
  return METRIC_NAMES[classCount === 2 ? 'binary' : 'multiclass'][0];
}

function listNames(stages: readonly SavedStage[]): string {
  return [...new Set(stages.map(shortName))].join(', ') || 'an empty pipeline';
}

import { InputError, suggest } from '../../base/errors';
import type { ColumnSpec, SourceFile } from '../../data/types';
import { IndexToString, PipelineModel, VectorAssembler } from '../../mllib';
import { catalog } from '../../mllib/catalog';
import { Estimator } from '../../mllib/core';
import { SQLExpressionModel } from '../../mllib/sql/expression-model';
import { METRIC_NAMES } from '../../mllib/evaluation/metric-names';
import type { ScoringSpec, TargetSpec } from '../../scoring/types';
import { taskNamed } from '../../tasks';
import { applyTypes, inferFloats, typeWarnings } from './apply-types';
import { Folder } from './folder';
import { settleHashedColumns } from './hashed-columns';
import { givenTypes, parquetTypes, signatureTypes } from './input-types';
import { readers } from './readers';
import { upToResult, withItemsAsResult } from './result-steps';
import { listStages, shortName, type SavedStage } from './saved-stages';
import { makerOf, type Predicts, type ReadContext, type Step } from './step';
import { targetOf } from './target';
import { inputColumns, neededSteps, rehearse } from './wiring';

export interface ImportOptions {
  /** The columns that make up the feature vector, in order, for a model that reads a ready one. */
  features?: string[];
  /** The target's name, in place of the one that the model saved. */
  label?: string;
  /** Spark's types of the input columns. They stand above those of `typesFrom`, and those above MLflow's signature. */
  types?: Record<string, string>;
  /** A file that Spark wrote. If it is Parquet, it has the types. */
  typesFrom?: SourceFile;
}

export interface ImportedModel {
  spec: ScoringSpec;
  model: PipelineModel;
  /** The classes that Spark saved, in order. */
  stages: string[];
  /** Where the model may not do what Spark did. */
  warnings: string[];
}

const MODEL_NAME = 'spark';

/** Names that Spark's users give a vector once a stage has changed its values. */
const CHANGED_VECTOR = /scal|norm|std|standard|pca|idf|poly|minmax|indexed/i;

/** `files` is every file under the folder that Spark or MLflow saved, or a zip of it; or a list of those, to run in turn. */
export async function importSparkModel(
  files: SourceFile[] | SourceFile[][],
  options: ImportOptions = {},
): Promise<ImportedModel> {
  const chain = (Array.isArray(files[0]) ? files : [files]) as SourceFile[][];
  const folders = await Promise.all(chain.map((own) => Folder.ofModel(own)));
  const stagesOfFolders = await Promise.all(folders.map(listStages));
  const saved = stagesOfFolders.flat();
  requireSupported(saved);
  const given = givenTypes(options.types);
  const signatures = await Promise.all(folders.map(({ mlModel }) => signatureTypes(mlModel)));
  const types = new Map([...signatures.flat(), ...(await parquetTypes(options.typesFrom)), ...given]);
  const known = { types, guessed: new Set<string>(), featureCount: options.features?.length };
  const stepsOfFolders = await readSteps(stagesOfFolders, known);
  requireOrder(stepsOfFolders);
  const all = withItemsAsResult(stepsOfFolders.flat());
  const position = all.findLastIndex((step) => step.predicts);
  const predicts = all[position]?.predicts;
  if (!predicts) {
    throw new InputError(`The model predicts nothing: it has only ${listNames(saved)}. Save it with its last stage.`);
  }
  const target = await targetOf(saved, all, position, predicts);
  const run = upToResult(all, position);
  // SQL after a regressor undoes what SQL did to its label, so the result is in the units of the column behind that.
  const labelMaker = run.length > position + 1 ? makerOf(run.slice(0, position), target.name ?? '') : undefined;
  const name = options.label ?? (labelMaker?.inputs.length === 1 ? labelMaker.inputs[0] : target.name);
  const isOlderFormat = saved.some(({ className }) => className.startsWith('mllib.'));
  if (name === undefined || (isOlderFormat && !options.features)) {
    throw new InputError(
      `The ${listNames(saved)} names no columns. Give its ${expectedCount(saved, all[position].size)} features ` +
        'in order with --features, and its label with --label.',
    );
  }

  const assembler = options.features && assemble(options.features, neededSteps(run, target.columns), saved);
  const whole = assembler
    ? run.toSpliced(
        run.findIndex(({ inputs }) => inputs.includes(assembler.outputs[0])),
        0,
        assembler,
      )
    : run;
  const needed = neededSteps(whole, target.columns);
  inferFloats(needed, known);
  const steps = applyTypes(settleHashedColumns(needed, types), known);
  const inputs = inputColumns(steps, types);
  const mentioned = all.flatMap((step) => step.inputs).concat(options.features ?? [], name);
  const [stray] = given.find(([column]) => !mentioned.includes(column)) ?? [];
  if (stray !== undefined)
    throw new InputError(
      `types: the model reads no column "${stray}". ${suggest(
        stray,
        inputs.map((column) => column.name),
      )}`,
    );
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
    warnings: [
      ...(assembler && CHANGED_VECTOR.test(assembler.outputs[0])
        ? [
            `The model reads "${assembler.outputs[0]}", which sounds scaled or otherwise changed, but --features feeds it raw values. If a stage made that column, give its folder before the model's.`,
          ]
        : []),
      ...stepsOfFolders.flatMap((own, at) =>
        own.some(
          (step) =>
            needed.includes(step) ||
            step.stage instanceof IndexToString ||
            step.outputs.some((column) => target.columns.includes(column)),
        )
          ? []
          : [
              `Folder ${at + 1} (${listNames(stagesOfFolders[at])}) is not used: the prediction reads nothing that it makes.`,
            ],
      ),
      ...all
        .filter((step, at) =>
          step.filters ? !needed.includes(step) : at >= run.length && step.stage instanceof SQLExpressionModel,
        )
        .map(({ filters, inputs, outputs }) =>
          filters
            ? `The WHERE on "${inputs.join('", "')}" is left out, since it reads the label or follows the prediction.`
            : `The column "${outputs[0]}", which SQL adds after the prediction, is left out.`,
        ),
      ...typeWarnings(needed, known),
    ],
  };
}

function isEstimator(stage: SavedStage): boolean {
  const name = shortName(stage);
  return (
    catalog.get(name)?.prototype instanceof Estimator ||
    /^(OneHotEncoderEstimator|(SparkXGB|LightGBM)(Classifier|Regressor|Ranker))$/.test(name)
  );
}

function requireSupported(saved: readonly SavedStage[]): void {
  const unsupported = saved.filter(({ className }) => !readers.has(className));
  const unfitted = unsupported.filter(isEstimator);
  if (unfitted.length > 0)
    throw new InputError(`This ${listNames(unfitted)} was never fitted. Save the model that its fit returns.`);
  if (unsupported.length > 0) {
    throw new InputError(
      `Fanfold cannot run ${listNames(unsupported)}, in ${unsupported[0].folder.path || './'}. ` +
        'docs/migrating.md lists the stages that it can.',
    );
  }
}

async function readSteps(
  stagesOfFolders: readonly SavedStage[][],
  known: Omit<ReadContext, 'before'>,
): Promise<Step[][]> {
  const stepsOfFolders: Step[][] = [];
  for (const stages of stagesOfFolders) {
    const own: Step[] = [];
    stepsOfFolders.push(own);
    for (const stage of stages)
      own.push(...((await readers.get(stage.className)?.(stage, { ...known, before: stepsOfFolders.flat() })) ?? []));
  }
  return stepsOfFolders;
}

function requireOrder(stepsOfFolders: readonly Step[][]): void {
  stepsOfFolders.forEach((own, at) => {
    const read = own.flatMap(({ inputs, predicts }) => [...inputs, ...(predicts?.labelCol ? [predicts.labelCol] : [])]);
    for (const column of read.filter((name) => !makerOf(stepsOfFolders.slice(0, at + 1).flat(), name))) {
      const later = stepsOfFolders.findIndex((steps) => makerOf(steps, column)?.inputs.includes(column) === false);
      if (later > at)
        throw new InputError(
          `Folder ${at + 1} reads "${column}", which folder ${later + 1} makes. Give the folders in the order in which they run.`,
        );
    }
  });
}

/** A step that makes, from the named columns, the one vector that the model reads. */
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
  // The boosters have a way for a missing value at every split.
  const handleInvalid = saved.some(({ className }) => /^(xgboost|lightgbm)\./.test(className)) ? 'keep' : 'error';
  const stage = new VectorAssembler({ inputCols: features, outputCol: vector.name, handleInvalid });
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

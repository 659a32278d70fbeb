// Compares an imported model with the predictions that Spark wrote, along the path that uploads take.
import { InputError } from '../../base/errors';
import { quoted } from '../../base/text';
import { readBatches } from '../../data';
import { asVector, packVectors } from '../../data/schema/cells/vectors';
import type { ClassLabel, SourceFile } from '../../data/types';
import { textAt, vectorAt, type Frame, type PipelineModel, type Prediction } from '../../mllib/core';
import { valueOfLabel } from '../../mllib/feature/labels';
import { Scorer, type Scored } from '../../scoring/scorer';
import type { TargetSpec } from '../../scoring/types';
import { taskNamed } from '../../tasks';
import { reportedProbability } from '../../tasks/classification';
import { columnsOf } from '../../tasks/prediction';
import type { ImportedModel } from './import-model';

export interface CheckResult {
  /** The rows that were compared: those that Spark scored. */
  rows: number;
  /** Another class or cluster counts as 1, and a row that only Spark could score as Infinity. */
  largestDifference: number;
  /** Where that difference is, unless there is none. */
  worst?: string;
}

class Largest {
  difference = 0;
  where?: string;

  /** NaN comes of a cell that cannot be read, which must not pass. */
  note(difference: number, describe: () => string): void {
    if (!(difference <= this.difference) && this.difference < Infinity) {
      this.difference = Number.isNaN(difference) ? Infinity : difference;
      this.where = describe();
    }
  }
}

export async function checkImport({ spec, model }: ImportedModel, files: SourceFile[]): Promise<CheckResult> {
  const [target] = spec.targets;
  if (target.task === 'associations')
    throw new InputError('check: the items that association rules predict cannot be compared. Import without it.');
  const scorer = new Scorer({ spec, models: [{ target: target.name, name: target.best, model }] });
  const comparison = new Comparison(target, model);
  const optional = [...comparison.predictionCols, ...comparison.probabilityCols];
  const columns = [...spec.table.columns, ...optional.map((name) => ({ name, type: 'text' as const }))];
  const table = { ...spec.table, columns, header: columns.map(({ name }) => name) };
  for await (const batch of readBatches(files, table, { required: target.inputs, optional })) {
    comparison.add(batch.frame, scorer.score(batch));
  }
  const { result, predictionCols } = comparison;
  if (result.rows > 0) return result;
  throw new InputError(
    `${files[0]?.path} has nothing to compare with: it needs Spark's results in a column "${predictionCols[0]}".`,
  );
}

class Comparison {
  readonly predictionCols: string[];
  readonly probabilityCols: string[];
  // Spark's own column holds indices, unless its cells show that it holds labels. So both readings are followed.
  private readonly asNumbers = new Largest();
  private readonly asLabels = new Largest();
  private readonly labelCols: string[];
  private holdsLabels = false;
  private rowsRead = 0;
  private rowsCompared = 0;

  constructor(
    private readonly target: TargetSpec,
    model: PipelineModel,
  ) {
    const { predictionCol, probabilityCol } = columnsOf(model);
    const free = (...names: string[]): string[] =>
      [...new Set(names)].filter((name) => name !== target.name && !target.inputs.includes(name));
    this.labelCols = [`${target.name}_prediction`, 'predictedLabel'];
    this.predictionCols = free(predictionCol, 'prediction', ...this.labelCols);
    this.probabilityCols = probabilityCol ? free(probabilityCol, 'probability', `${target.name}_probability`) : [];
  }

  get result(): CheckResult {
    const { difference, where } = this.target.classes && this.holdsLabels ? this.asLabels : this.asNumbers;
    return { rows: this.rowsCompared, largestDifference: difference, worst: where };
  }

  add(frame: Frame, { best: [predicted], failures }: Scored): void {
    const [predictionCol, predictionAt] = firstColumn(frame, this.predictionCols);
    const [probabilityCol, probabilityAt] = firstColumn(frame, this.probabilityCols);
    const reported = predicted.probability && reportedProbability(predicted);
    for (let row = 0; row < frame.rowCount; row++) {
      this.rowsRead++;
      const [prediction, probability] = [predictionAt(row), probabilityAt(row)];
      if (prediction === undefined && probability === undefined) continue;
      this.rowsCompared++;
      if (failures.has(row)) {
        this.noteEitherWay(Infinity, () => `Row ${this.rowsRead}: Spark scored it, but here ${failures.get(row)}`);
        continue;
      }
      if (prediction !== undefined) this.comparePrediction(predictionCol, prediction, predicted.prediction[row]);
      if (probability !== undefined && reported) {
        const [difference, ours] = compareProbability(probability, predicted, reported[row], row);
        this.noteEitherWay(difference, this.describe(probabilityCol, probability, ours));
      }
    }
  }

  private comparePrediction(column: string, cell: string, ours: number): void {
    const { task, classes } = this.target;
    const theirs = numberOf(cell);
    const difference = taskNamed(task).labelUse === 'numbers' ? Math.abs(theirs - ours) : Number(theirs !== ours);
    this.asNumbers.note(difference, this.describe(column, cell, ours));
    if (!classes) return;
    this.asLabels.note(Number(!isLabel(cell, classes[ours])), this.describe(column, cell, classes[ours].spelling));
    this.holdsLabels ||= this.labelCols.includes(column) || !(theirs in classes);
  }

  private noteEitherWay(difference: number, describe: () => string): void {
    for (const largest of [this.asNumbers, this.asLabels]) largest.note(difference, describe);
  }

  private describe(column: string, cell: string, ours: unknown): () => string {
    return () => `Row ${this.rowsRead}: ${column} is ${quoted(cell)} in the file, and ${String(ours)} here.`;
  }
}

/** The first of the columns that the file has, and its cells. */
function firstColumn(frame: Frame, names: string[]): [string, (row: number) => string | undefined] {
  const name = names.find((each) => frame.has(each));
  if (name === undefined) return ['', () => undefined];
  const column = frame.text(name);
  return [name, (row) => textAt(column, row)?.replace(/^(NaN|null)$/, '') || undefined];
}

const numberOf = (cell: string): number => valueOfLabel(cell.replace(',', '.'));

function isLabel(cell: string, { value, spelling }: ClassLabel): boolean {
  return cell === spelling.trim() || (typeof value !== 'string' && numberOf(cell) === Number(value));
}

/** The cell is Spark's vector, or the one number that a result here would hold. */
function compareProbability(
  cell: string,
  { probability }: Prediction,
  reported: number,
  row: number,
): [number, unknown] {
  const vector = asVector(cell.startsWith('{') ? parseJson(cell) : cell);
  if (!vector || !probability) return [Math.abs(numberOf(cell) - reported), reported];
  const ours = vectorAt(probability, row);
  if (vector.size !== ours.length) return [Infinity, `[${ours.join()}]`];
  const theirs = vectorAt(packVectors([vector], ours.length), 0);
  return [Math.max(...ours.map((value, label) => Math.abs(value - theirs[label]))), `[${ours.join()}]`];
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

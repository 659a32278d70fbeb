// What an imported model predicts, under which name, and how its classes are spelt.
import { z } from 'zod';
import { aliasesOf } from '../../data';
import type { ClassLabel, ColumnSpec } from '../../data/types';
import { IndexToString, StringIndexerModel } from '../../mllib';
import { UNKNOWN_LEVEL } from '../../mllib/feature/labels';
import { classesOf } from './categories';
import type { SavedStage } from './saved-stages';
import { makerOf, type Predicts, type Step } from './step';

export interface Target {
  /** Absent where the model names no label. */
  readonly name?: string;
  /** Every column that holds the label at some point. */
  readonly columns: string[];
  /** How a file holds it; absent where its cells cannot be compared with the predictions. */
  readonly cells?: Omit<ColumnSpec, 'name'>;
  readonly classes?: ClassLabel[];
}

/** `steps[position]` is the predictor. */
export async function targetOf(
  saved: readonly SavedStage[],
  steps: readonly Step[],
  position: number,
  predicts: Predicts,
): Promise<Target> {
  const { task, labelCol, classCount = 0 } = predicts;
  if (task === 'clustering') return { name: 'cluster', columns: [] };
  if (task === 'topics') return { name: 'topic', columns: [] };
  if (task === 'associations') return { name: labelCol, columns: [] };

  const maker = labelCol === undefined ? undefined : makerOf(steps.slice(0, position), labelCol);
  const indexer = maker?.stage instanceof StringIndexerModel ? maker.stage : undefined;
  const name = indexer?.params.inputCol ?? (await formulaResponses(saved)).get(labelCol) ?? labelCol;
  const columns = [name, labelCol, ...(maker?.inputs ?? [])].filter((column) => column !== undefined);
  if (task !== 'classification') return { name, columns, cells: indexer ? undefined : { type: 'number' } };

  const decoder = steps
    .slice(position + 1)
    .map(({ stage }) => stage)
    .filter((stage) => stage instanceof IndexToString)
    .find(({ params }) => params.inputCol === steps[position].outputs[0] && params.labels?.length);
  const labels =
    decoder?.params.labels ?? indexer?.labels ?? Array.from({ length: classCount }, (_, index) => String(index));
  const { type, classes } = classesOf(labels.slice(0, classCount));
  // An indexer that keeps unseen labels gives the model one class more, which no training row had.
  while (classes.length < classCount) classes.push({ value: UNKNOWN_LEVEL, spelling: UNKNOWN_LEVEL });
  return { name, columns, classes, cells: { type, aliases: type === 'text' ? aliasesOf(labels) : undefined } };
}

/** The left side of each formula, by the column that the formula copies it to. */
async function formulaResponses(saved: readonly SavedStage[]): Promise<Map<unknown, string>> {
  const responses = new Map<unknown, string>();
  for (const { folder, params } of saved.filter(({ className }) => className === 'ml.feature.RFormulaModel')) {
    const { label } = await folder.row({ label: z.string() });
    if (label) responses.set(params.labelCol, label);
  }
  return responses;
}

import type { ColumnUse, LoadedTable, TableRequest } from '../../data/types';
import { impliedTask } from '../../recipe/metrics';
import { allOwnColumns } from '../../recipe/own-columns';
import type { Recipe, TargetRecipe } from '../../recipe/schema';
import { taskNamed } from '../../tasks';
import { checkDecisionKeys } from '../../tasks/decision-keys';
import { readLabelColumn } from '../../tasks/labels';
import type { Label } from '../../tasks/task';

/** What the recipe says its labels and other columns hold, for the reader. */
export function usesOf(recipe: Recipe): TableRequest['uses'] {
  const { targets, categorical, text, splitBy } = recipe;
  const uses = new Map<string, ColumnUse>();
  for (const name of [...categorical, ...(splitBy?.group === undefined ? [] : [splitBy.group])])
    uses.set(name, 'categories');
  for (const name of text) uses.set(name, 'words');
  for (const { name, use } of allOwnColumns(recipe)) uses.set(name, use);
  for (const [name, target] of Object.entries(targets)) {
    const task = impliedTask(target);
    const use = task && taskNamed(task).labelUse;
    if (use) uses.set(name, use);
  }
  return uses;
}

/** Where the recipe implies no task, the labels do. */
export function encodeLabel(name: string, target: TargetRecipe, table: LoadedTable): Label & { task: string } {
  const byLabels = (): string => {
    const { column, values } = readLabelColumn(name, target, table);
    return column.kind === 'text' || values.length <= 2 ? 'classification' : 'regression';
  };
  const task = impliedTask(target) ?? byLabels();
  const label = taskNamed(task).encodeLabel(name, target, table);
  checkDecisionKeys(name, target, task, label);
  return { task, ...label };
}

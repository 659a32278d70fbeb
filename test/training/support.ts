import { memoryFile } from '../../lib/data';
import { loadModel, saveModel } from '../../lib/mllib';
import { Frame, numberColumn, Random, textColumn } from '../../lib/mllib/core';
import { parseRecipe } from '../../lib/recipe';
import { predict } from '../../lib/tasks/prediction';
import { prepare } from '../../lib/training';
import { trainInProcess, type FinishedRun } from './run-in-process';

export type Row = Record<string, string | number | boolean | null>;

export const recipeOf = (keys: object) =>
  parseRecipe(JSON.stringify({ name: 'test', data: 'datasets/t.csv', ...keys }));

function csv(rows: Row[]) {
  const cell = (value: unknown) =>
    typeof value === 'string' ? `"${value.replaceAll('"', '""')}"` : String(value ?? '');
  const lines = [Object.keys(rows[0]), ...rows.map(Object.values)].map((cells) => cells.map(cell).join(','));
  return [memoryFile('t.csv', `${lines.join('\n')}\n`)];
}

export function makeRows(count: number, make: (random: Random, row: number) => Row) {
  const random = new Random(count);
  return Array.from({ length: count }, (_, row) => make(random, row));
}

export const noise = (random: Random) => random.next() + random.next() + random.next() - 1.5;

/** `y` = 3x + 2 for red + noise, and `high` says whether it is above 2. */
export const colourRows = (count: number) =>
  makeRows(count, (random) => {
    const [x, colour] = [random.next(), ['red', 'green', 'blue'][random.below(3)]];
    const y = 3 * x + (colour === 'red' ? 2 : 0) + 0.2 * noise(random);
    return { x, colour, y, high: y > 2 ? 'yes' : 'no' };
  });

export const train = (keys: object, rows: Row[], before?: () => Promise<unknown>) =>
  trainInProcess(keys, csv(rows), before);
export const prepared = (keys: object, rows: Row[]) => prepare(recipeOf(keys), csv(rows), 1e9);

/** A target with one model, called `only`. */
export const using = (estimator: string, more: object = {}) => ({ models: { only: { estimator, ...more } } });

/** Scores new rows with a target's best model, after saving and loading it. */
export function score(run: FinishedRun, target: string, rows: Row[]) {
  const { best } = run.spec.targets.find(({ name }) => name === target)!;
  const { model } = run.models.find((each) => each.target === target && each.name === best)!;
  return predict(loadModel(saveModel(model)), frameOf(run, target, rows));
}

export function frameOf(run: FinishedRun, target: string, rows: Row[]) {
  const { inputs } = run.spec.targets.find(({ name }) => name === target)!;
  const columns = inputs.map((name) => {
    const cells = rows.map((row) => row[name]);
    const trained = run.frame.column(name);
    const numbers = () => Float64Array.from(cells, (cell) => Number(cell ?? NaN));
    return [
      name,
      trained.kind === 'number'
        ? { ...numberColumn(numbers()), origin: trained.origin }
        : textColumn(cells as string[]),
    ] as const;
  });
  return Frame.of(rows.length, columns);
}

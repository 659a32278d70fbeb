import { rowsWhere, type Frame } from '../mllib/core';
import { taskNamed } from '../tasks';
import { predict } from '../tasks/prediction';
import { isBinnable, learnDistribution } from './distribution';
import { watchedOutput } from './drift';
import type { Distribution, DriftBaseline, Trained } from './types';

const MOST_ROWS_PREDICTED = 10_000;
const FEWEST_HELD_OUT = 50;

/** What drift is measured against: the features of the training rows, and the best models' predictions. */
export function learnDriftBaseline(
  frame: Frame,
  trainingRows: Int32Array,
  kinds: Record<string, Distribution['kind']>,
  { spec, models }: Trained,
): DriftBaseline {
  const inputs = new Set(spec.targets.flatMap((target) => target.inputs));
  const features = [...inputs].flatMap((name) => {
    // Taken anew for each column, so that only one copy is held at a time.
    const column = frame.take(trainingRows).column(name);
    return isBinnable(column) ? [[name, learnDistribution(kinds[name], column)] as const] : [];
  });
  const sample = frame.take(rowsToPredict(frame.rowCount, trainingRows)).keepingFailures(new Map());
  const predictions = spec.targets.flatMap(({ name, task, best }) =>
    models
      .filter((each) => each.target === name && each.name === best)
      .map(({ model }) => {
        const predicted = predict(model, sample);
        const kind = taskNamed(task).driftKind(predicted);
        return [name, learnDistribution(kind, watchedOutput(kind, predicted))] as const;
      }),
  );
  return { features: Object.fromEntries(features), predictions: Object.fromEntries(predictions) };
}

/** Held-out rows where there are enough: on the rows that it trained on, a model is surer than it will be on new ones. */
function rowsToPredict(rowCount: number, trainingRows: Int32Array): Int32Array {
  const isTraining = new Uint8Array(rowCount);
  for (const row of trainingRows) isTraining[row] = 1;
  const heldOut = rowsWhere(rowCount, (row) => !isTraining[row]);
  const rows = heldOut.length >= FEWEST_HELD_OUT ? heldOut : trainingRows;
  const count = Math.min(rows.length, MOST_ROWS_PREDICTED);
  return Int32Array.from({ length: count }, (_, index) => rows[Math.floor((index * rows.length) / count)]);
}

// Measures a candidate and the champion on the same rows: the candidate's test rows that the champion did not train on.
import { InputError } from '../../base/errors';
import { readBatches } from '../../data';
import type { SourceFile } from '../../data/types';
import { rowsWhere } from '../../mllib/core';
import type { Scorer } from '../../scoring/scorer';
import { hasLabel } from '../../tasks';
import { predict } from '../../tasks/prediction';
import type { Promotion } from '../types';
import { changeOfMeaning } from './meaning';
import { MOST_UNLABELLED_ROWS, TestPredictions } from './test-predictions';

export interface Comparison {
  byTarget: Promotion['comparisons'];
  /** False where it is not known which rows the champion trained on. */
  isFair: boolean;
}

export async function compareWithChampion(
  files: SourceFile[],
  candidate: { scorer: Scorer; testPositions: Int32Array },
  champion: { scorer: Scorer; trainedRows?: Float64Array },
): Promise<Comparison> {
  const { testPositions } = candidate;
  const change = changeOfMeaning(candidate.scorer.spec, champion.scorer.spec, !champion.trainedRows);
  if (change) throw new InputError(`its output means something else: ${change}.`);
  const pairs = champion.scorer.spec.targets.map((own) => {
    const judged = candidate.scorer.spec.targets.find(({ name, task }) => name === own.name && task === own.task);
    if (!judged)
      throw new InputError(`the champion predicts "${own.name}" as a ${own.task}, and this version does not.`);
    return {
      ours: new TestPredictions(judged, judged, testPositions.length),
      theirs: new TestPredictions(own, judged, testPositions.length),
    };
  });
  const excluded = new Uint8Array(testPositions.length);
  await gather(
    files,
    candidate,
    testPositions,
    pairs.map(({ ours }) => ours),
    excluded,
  );
  const isFair = await gather(
    files,
    champion,
    testPositions,
    pairs.map(({ theirs }) => theirs),
    excluded,
  );

  const byTarget = pairs.map(({ ours, theirs }) => {
    const { name, metric, task } = ours.judged;
    const isUsable = (row: number): boolean =>
      hasLabel(task) ? !Number.isNaN(ours.label[row]) : row < MOST_UNLABELLED_ROWS;
    const rows = rowsWhere(excluded.length, (row) => !excluded[row] && isUsable(row));
    if (rows.length === 0)
      throw new InputError('there is no test row that the champion did not train on and can score.');
    const measured = {
      metric,
      rows: rows.length,
      candidate: ours.measure(rows, ours),
      champion: theirs.measure(rows, ours),
    };
    if (Number.isNaN(measured.candidate + measured.champion)) {
      throw new InputError(
        `${metric} of "${name}" is not defined on the ${rows.length} test rows that the champion did not train on.`,
      );
    }
    return [name, measured] as const;
  });
  return { byTarget: Object.fromEntries(byTarget), isFair };
}

/** Reads the data as this version would to score it. Marks the rows that it trained on or fails, and says if it knew the former. */
async function gather(
  files: SourceFile[],
  { scorer, trainedRows }: { scorer: Scorer; trainedRows?: Float64Array },
  positions: Int32Array,
  predictions: TestPredictions[],
  excluded: Uint8Array,
): Promise<boolean> {
  let [read, next, knowsTrainedRows] = [0, 0, trainedRows !== undefined];
  for await (const batch of readBatches(files, scorer.spec.table, scorer.request.needed, {
    fingerprints: knowsTrainedRows,
  })) {
    const start = next;
    while (next < positions.length && positions[next] < read + batch.frame.rowCount) next++;
    const rows = positions.slice(start, next).map((position) => position - read);
    read += batch.frame.rowCount;
    const failures = new Map<number, string>();
    const frame = batch.frame.take(rows).keepingFailures(failures);
    for (const each of predictions) {
      const model = scorer.modelOf(each.own, each.own.best);
      each.add(start, frame, predict(model, frame));
    }
    const { fingerprints } = batch;
    knowsTrainedRows &&= fingerprints !== undefined;
    rows.forEach((row, index) => {
      const { trainedBelow = Infinity } = scorer.spec;
      const mayBeTrainedOn =
        fingerprints && trainedRows && (fingerprints[row] >= trainedBelow || includes(trainedRows, fingerprints[row]));
      if (mayBeTrainedOn || batch.failures.has(row) || failures.has(index)) excluded[start + index] = 1;
    });
  }
  return knowsTrainedRows;
}

function includes(sorted: Float64Array, value: number): boolean {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return sorted[low] === value;
}

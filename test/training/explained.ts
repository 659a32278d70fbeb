import { reasonColumns, reasonValues } from '../../lib/scoring/reasons';
import type { FinishedRun } from './run-in-process';
import { frameOf, score, type Row } from './support';

/** Each row's prediction by a target's best model, with its base value and every column's contribution. */
export function explainedOf(run: FinishedRun, name: string, rows: Row[]) {
  const target = run.spec.targets.find((each) => each.name === name)!;
  const { model } = run.models.find((each) => each.target === name && each.name === target.best)!;
  const predicted = score(run, name, rows);
  const [bases, ...ranks]: any[] = reasonValues(
    target,
    model,
    frameOf(run, name, rows),
    predicted,
    new Map(),
    reasonColumns(target, model, 99).length,
  );
  return rows.map((_row, row) => {
    const terms: Record<string, number> = {};
    for (let at = 0; at < ranks.length; at += 2) terms[ranks[at].dictionary[ranks[at].codes[row]]] = ranks[at + 1][row];
    return { prediction: predicted.prediction[row], base: bases[row] as number, terms };
  });
}

import type { Scoring, ScoringPage } from '../../lib/api/resources';
import { counted } from '../../lib/base/text';
import { formatNumber, print, printable, printTable } from '../output';
import { duration, headlineMetrics, localTime, metricLabel } from './common';

export function showScoring(scoring: Scoring): void {
  const { id, model, version, status, error, input, output, rows, metrics, drift } = scoring;
  const state = scoring.endedAt ? `${status} after ${duration(scoring)}` : status;
  print(`Scoring ${id} by ${model}${version === null ? '' : ` v${version}`}: ${state}.`);
  print(`Input:  ${printable(input)}`);
  if (output) print(`Output: ${printable(output)}`);
  if (scoring.threshold !== undefined) print(`Threshold: ${scoring.threshold}, in place of the version's.`);
  if (error) print(error);
  if (status !== 'succeeded') return;
  const failures = rows.failed > 0 ? `; ${formatNumber(rows.failed)} could not be, and say why in score_error` : '';
  print(`${formatNumber(rows.scored)} of ${counted(rows.read, 'row')} scored${failures}.`);
  for (const [target, values] of Object.entries(metrics)) {
    const shown = headlineMetrics(values).map((name) => `${metricLabel(name)} ${formatNumber(values[name])}`);
    if (shown.length > 0) print(`${printable(target)}: ${shown.join(', ')}`);
  }
  for (const remark of scoring.notes) print(`Note: ${printable(remark)}`);
  if (drift) showDrift(drift);
}

function showDrift({ drifted, features, predictions }: NonNullable<Scoring['drift']>): void {
  if (!drifted) return print('No drift from the training data.');
  const shifts = [
    ...Object.entries(features),
    ...Object.entries(predictions).map(([target, shift]) => [`${target} (predicted)`, shift] as const),
  ];
  print('\nDrifted from the training data:');
  printTable(
    ['column', 'psi', 'missing', 'unseen'],
    shifts.filter(([, shift]) => shift.drifted).map(([name, { psi, missing, unseen }]) => [name, psi, missing, unseen]),
  );
}

export function showScorings({ scorings, next }: ScoringPage): void {
  if (scorings.length === 0) return print('No scorings yet. Start one with: fanfold score NAME FILE --out FILE');
  printTable(
    ['id', 'model', 'version', 'status', 'started', 'rows', 'failed', 'input', 'note'],
    scorings.map(({ id, model, version, status, createdAt, rows, input, error, drift }) => [
      ...[id, model, version, status, localTime(createdAt), rows.read, rows.failed, input],
      error?.split('\n')[0] ?? (drift?.drifted ? 'drifted' : ''),
    ]),
  );
  if (next) print('There are more: raise --limit.');
}

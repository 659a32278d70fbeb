import { html, nothing, type TemplateResult } from 'lit-html';
import type { Run } from '../../../api/resources';
import { number } from '../../../base/format';
import { counted } from '../../../base/text';
import type { RowCounts } from '../../../training/types';
import { bars, figure, section, type Bar } from '../shared/parts';

function rowSteps({ read, filtered, sampled, kept, train, test }: RowCounts): Bar[] {
  const step = (label: string, value: number, before = value): Bar => ({
    label,
    value,
    text: html`${before > value ? html`<span class="muted">−${number(before - value)} → </span>` : nothing}${number(value)}`,
  });
  return [
    { ...step('Read', read), muted: true },
    { ...step('After the filter', filtered, read), muted: true },
    { ...step('After sampling', sampled, filtered), muted: true },
    { ...step('With a label', kept, sampled), muted: true },
    step('For training', train),
    step('For testing', test),
  ];
}

export function dataSection({ features, leftOut }: Run, rows: RowCounts): TemplateResult {
  const columns = html`<ul class="chips">
      ${features.map((name) => html`<li>${name}</li>`)}
    </ul>
    <ul class="reasons">
      ${leftOut.map(({ column, reason }) => html`<li><strong>${column}</strong>: <span>${reason}</span></li>`)}
    </ul>`;
  const dropped = rows.read - rows.kept;
  return section(
    'Data',
    '',
    html`<div class="grid fill">
      ${figure('Rows', dropped ? `${counted(dropped, 'row')} dropped.` : 'No row was dropped.', bars(rowSteps(rows)))}
      ${figure('Columns', `${counted(features.length, 'feature')}${leftOut.length ? `, and ${leftOut.length} left out` : ''}.`, columns)}
    </div>`,
  );
}

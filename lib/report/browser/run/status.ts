import { html, type TemplateResult } from 'lit-html';
import type { Run } from '../../../api/resources';
import { number } from '../../../base/format';
import { badge, type Tone } from '../shared/parts';
import { counted } from '../../../base/text';

const statuses: Record<Run['status'], [Tone, string]> = {
  running: ['busy', 'Running'],
  succeeded: ['good', 'Succeeded'],
  failed: ['bad', 'Failed'],
  cancelled: ['plain', 'Cancelled'],
};

const stages: Record<Run['progress']['stage'], string> = {
  preparing: 'Reading the data',
  tuning: 'Tuning',
  refitting: 'Fitting the final models',
  registering: 'Registering the version',
  done: 'Finishing',
};

export const statusBadge = (status: Run['status']): TemplateResult => badge(...statuses[status]);

export function progressBar({ stage, done, total, passes, rows = 0 }: Run['progress']): TemplateResult {
  const text = total ? `${stages[stage]}: ${number(done)} of ${number(total)} fits` : stages[stage];
  return html`<label class="progress">
    ${total ? html`<progress max=${total} value=${done}></progress>` : html`<progress></progress>`}
    <small
      >${text}${passes === undefined ? '' : `, ${counted(passes, 'pass', 'passes')} over ${counted(rows, 'row')}`}</small
    >
  </label>`;
}

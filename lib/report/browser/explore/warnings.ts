import { html, nothing } from 'lit-html';
import { counted } from '../../../base/text';
import type { Warning } from '../../../explore/types';
import { notice, type Content } from '../shared/parts';

export function warningList(warnings: Warning[], target: string | null): Content {
  const group = (kind: Warning['kind'], title: (count: number) => string): Content => {
    const found = warnings.filter((warning) => warning.kind === kind);
    const items = found.map(({ column, reason }) => html`<li><strong>${column}</strong>: <span>${reason}</span></li>`);
    const list = html`<ul class="reasons">
      ${items}
    </ul>`;
    return found.length ? notice(kind === 'giveaway' ? 'warn' : 'plain', title(found.length), list) : nothing;
  };
  return [
    group('giveaway', (count) => `${counted(count, 'column')} ${count === 1 ? 'leaks' : 'leak'} ${target}`),
    group('unusable', (count) => `${counted(count, 'column')} of no use to a model`),
  ];
}

import { html, nothing, type TemplateResult } from 'lit-html';
import { none, shorten } from '../../../base/format';
import { counted } from '../../../base/text';
import type { Correlations } from '../../../explore/types';
import { scroller, section, type Content } from '../shared/parts';

function cell(r: number | null, title: string): TemplateResult {
  if (r === null) return html`<td class="zero">${none}</td>`;
  const text = Math.abs(r) < 0.005 ? '0' : r.toFixed(2).replace('0.', '.').replace('-', '−');
  const kind = Math.abs(r) < 0.1 ? 'zero' : r < 0 ? 'negative' : '';
  return html`<td class=${kind} title=${title} .style=${`--share:${kind === 'zero' ? 0 : Math.abs(r)}`}>${text}</td>`;
}

/** The lower half only: the upper one repeats it. */
export function correlationSection({ columns, matrix, rows }: Correlations, allRows: number): Content {
  if (columns.length < 2) return nothing;
  const grid = html`<table class="matrix pairs">
    <tbody>
      ${columns.slice(1).map(
        (name, above) =>
          html`<tr>
            <th scope="row" title=${name}>${shorten(name, 22)}</th>
            ${matrix[above + 1].slice(0, above + 1).map((r, other) => cell(r, `${name} and ${columns[other]}`))}
          </tr>`,
      )}
    </tbody>
    <tfoot>
      <tr>
        <td></td>
        ${columns.slice(0, -1).map((name) => html`<th scope="col" title=${name}><span>${shorten(name, 22)}</span></th>`)}
      </tr>
    </tfoot>
  </table>`;
  const lead = `Pearson's r between the number columns${rows < allRows ? `, on a sample of ${counted(rows, 'row')}` : ''}.`;
  return section('Correlations', lead, html`<div class="card snug">${scroller('Correlations', grid)}</div>`);
}

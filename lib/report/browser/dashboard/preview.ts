import { html } from 'lit-html';
import { number, shorten } from '../../../base/format';
import type { Preview } from '../../../data/preview-schema';
import { table, type Column, type Content } from '../shared/parts';

type Row = Preview['rows'][number];

/** `first` names the columns to put in front. */
export function previewTable(
  label: string,
  { columns, rows }: Preview,
  first: (name: string) => boolean = () => false,
): Content {
  const order = [...columns.keys()].sort((left, right) => Number(first(columns[right])) - Number(first(columns[left])));
  const own = order.map((at): Column<Row> => ({
    title: columns[at],
    cell: ({ cells }) => html`<span title=${cells[at]}>${shorten(cells[at], first(columns[at]) ? 120 : 32)}</span>`,
  }));
  return html`<div class="card flush preview">
    ${table(label, rows, [{ title: 'Row', cell: ({ row }) => number(row) }, ...own])}
  </div>`;
}

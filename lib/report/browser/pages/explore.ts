import '../styles/index.css';
import { html, nothing } from 'lit-html';
import { isTemporal, none, number, percent, shorten, typedValue } from '../../../base/format';
import { counted } from '../../../base/text';
import type { ColumnSummary, Exploration } from '../../../explore/types';
import { correlationSection } from '../explore/correlations';
import { distributionFigure } from '../explore/distributions';
import { relationFigure } from '../explore/relations';
import { warningList } from '../explore/warnings';
import { badge, facts, noteList, pageData, section, showPage, table, type Column, type Content } from '../shared/parts';

const exploration = pageData() as Exploration;
const { source, rows, target, columns, warnings, notes, histograms, correlations, relations } = exploration;
const summaryOf = (name: string): ColumnSummary => columns[columns.findIndex((column) => column.name === name)];
const warningOf = new Map(warnings.map((warning) => [warning.column, warning.kind]));

function columnTable(): Content {
  const measure = (title: string, key: 'min' | 'median' | 'max' | 'mean' | 'stddev'): Column<ColumnSummary> => ({
    title,
    kind: 'number',
    cell({ type, numbers }) {
      if (!numbers || (isTemporal(type) && (key === 'mean' || key === 'stddev'))) return '';
      const [value, time] = typedValue(type, numbers[key]).split(' ');
      return time ? html`${value}<small>${time}</small>` : value;
    },
  });
  const commonest = ({ values, count, distinct }: ColumnSummary): string =>
    values && distinct < count
      ? shorten(values.reduce((best, value) => (value.count > best.count ? value : best)).value, 18)
      : '';
  return table('Columns', columns, [
    {
      title: 'Column',
      cell: ({ name }) => html`<strong>${name}</strong> ${name === target ? badge('busy', 'Target') : nothing}`,
    },
    { title: 'Type', cell: ({ type }) => html`<span class="muted">${type}</span>` },
    {
      title: 'Missing',
      kind: 'number',
      cell: ({ gaps }) =>
        gaps ? html`${number(gaps)} <span class="muted">(${percent(gaps / rows.kept)})</span>` : none,
    },
    { title: 'Distinct', kind: 'number', cell: ({ type, distinct }) => (type === 'vector' ? '' : number(distinct)) },
    measure('Mean', 'mean'),
    measure('Std dev', 'stddev'),
    measure('Min', 'min'),
    measure('Median', 'median'),
    measure('Max', 'max'),
    { title: 'Commonest', kind: 'number', cell: commonest },
  ]);
}

function targetSection(name: string): Content {
  const figures = relations.map((relation) =>
    relationFigure(
      relation,
      summaryOf(relation.column),
      summaryOf(name),
      warningOf.get(relation.column) === 'giveaway',
    ),
  );
  const lead =
    'Strongest link first, from 1 down to 0. A box spans the middle half of its rows, which are counted on the right.';
  return figures.length ? section(`Against ${name}`, lead, html`<div class="grid">${figures}</div>`) : nothing;
}

// The target first, and then like beside like.
const place = (name: string): number => (name === target ? 0 : summaryOf(name).values ? 2 : 1);
const distributions = exploration.distributions
  .toSorted((a, b) => place(a) - place(b))
  .map((name) =>
    distributionFigure(
      summaryOf(name),
      histograms.find(({ column }) => column === name),
    ),
  );

showPage('Exploration', source, [
  html`<h1>${source}</h1>`,
  facts([
    rows.kept < rows.read
      ? `${number(rows.kept)} of ${counted(rows.read, 'row')} pass the filter`
      : counted(rows.kept, 'row'),
    counted(columns.length, 'column'),
    `${counted(columns.filter(({ gaps }) => gaps).length, 'column')} with missing values`,
  ]),
  warningList(warnings, target),
  noteList(notes),
  section('Columns', '', html`<div class="card flush dense">${columnTable()}</div>`),
  target === null ? nothing : targetSection(target),
  distributions.length ? section('Distributions', '', html`<div class="grid small">${distributions}</div>`) : nothing,
  correlationSection(correlations, rows.kept),
]);

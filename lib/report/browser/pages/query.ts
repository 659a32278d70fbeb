import '../styles/index.css';
import * as Plot from '@observablehq/plot';
import { html, nothing } from 'lit-html';
import { none, number, shorten } from '../../../base/format';
import { counted } from '../../../base/text';
import type { QueryChart } from '../../../explore/types';
import { chart, ink, legend, palette, xAxis, yAxis } from '../shared/chart';
import { facts, pageData, scroller, section, showPage, table, type Column } from '../shared/parts';

const mostTableRows = 200;

const { source, sql, kind, x, yName, points, columns, rows } = pageData() as QueryChart;
const series = [...new Set(points.map((point) => point.series))];
const colours = palette(series.length);
const color = { type: 'categorical', domain: series, range: colours } as const;
const spell = (value: number | string): string =>
  x.type === 'timestamp' ? new Date(value).toISOString().replace(/T00:00:00.000Z|\.000Z/, '') : String(value);
const title = (point: (typeof points)[number]): string => `${spell(point.x)}\n${point.series}: ${number(point.y)}`;

/** Sideways, so that the labels can be read. */
function barPlot(width: number): Plot.PlotOptions {
  const groups = [...new Set(points.map((point) => point.x))];
  const label = (group: number | string): string => shorten(spell(group), width < 500 ? 14 : 32);
  return {
    height: groups.length * (series.length * 12 + 14) + 50,
    marginTop: 6,
    marginLeft: 14 + 6.4 * Math.max(...groups.map((group) => label(group).length)),
    color,
    x: xAxis(yName, { grid: true }),
    y: { axis: null, domain: series, padding: 0.1 },
    fy: { domain: groups, label: null, axis: 'left', tickFormat: label, padding: 0.25 },
    marks: [
      Plot.barX(points, { fy: 'x', y: 'series', x: 'y', fill: 'series', title }),
      Plot.ruleX([0], { stroke: ink.muted }),
    ],
  };
}

function pointPlot(): Plot.PlotOptions {
  const scales: Record<typeof x.type, Plot.ScaleOptions> = {
    number: {},
    timestamp: { type: 'utc', tickFormat: undefined },
    text: { type: 'point', domain: points.map((point) => point.x), tickFormat: (text: string) => shorten(text, 12) },
  };
  const position = { x: 'x', y: 'y' };
  const line = kind === 'line';
  return {
    height: 400,
    marginLeft: 52,
    color,
    x: xAxis(x.name, { inset: 8, ...scales[x.type] }),
    y: yAxis(yName, { nice: true, ticks: 6 }),
    marks: [
      line ? Plot.line(points, { ...position, stroke: 'series', sort: x.type === 'text' ? undefined : 'x' }) : null,
      line && points.length > 100
        ? null
        : Plot.dot(points, { ...position, r: 2.8, fill: 'series', fillOpacity: line ? 1 : 0.55, title }),
    ],
  };
}

const tableColumns = columns.map((name, at): Column<unknown[]> => ({
  title: name,
  kind: at > 0 && rows.some((row) => typeof row[at] === 'number') ? 'number' : undefined,
  cell({ [at]: value }) {
    if (typeof value === 'number') return at > 0 ? number(value) : String(value);
    return value === null ? none : typeof value === 'string' ? value : JSON.stringify(value);
  },
}));

const subject = `${yName} by ${x.name}`;
showPage('Query', subject, [
  html`<h1>${subject}</h1>`,
  facts([source, counted(rows.length, 'row')]),
  html`<div class="card">
    ${series.length > 1 ? legend(series.map((name, at) => [name, colours[at]])) : nothing}
    ${chart(subject, kind === 'bar' ? barPlot : pointPlot)}
  </div>`,
  html`<div class="card">${scroller('Query', html`<pre>${sql}</pre>`)}</div>`,
  section(
    'Result',
    rows.length > mostTableRows ? `The first ${mostTableRows} rows.` : '',
    html`<div class="card flush dense">${table('Result', rows.slice(0, mostTableRows), tableColumns)}</div>`,
  ),
]);

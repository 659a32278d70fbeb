import * as Plot from '@observablehq/plot';
import { html, type TemplateResult } from 'lit-html';
import { number, percent, shorten, typedValue } from '../../../base/format';
import { counted } from '../../../base/text';
import type { Box, ColumnSummary, Relation } from '../../../explore/types';
import { chart, guide, ink, legend, palette, xAxis, yAxis } from '../shared/chart';
import { badge, figure } from '../shared/parts';
import { scaleOf } from './axes';

type Kind<Name> = Extract<Relation, { kind: Name }>;

/** One row for each group. Rows are told apart by position, since two shortened labels may be equal. */
function groupRows(groups: string[], axisHeight: number): Plot.PlotOptions {
  const labels = groups.map((group) => shorten(group, 16));
  return {
    height: Math.max(64, groups.length * 21) + axisHeight + 4,
    marginTop: 4,
    marginBottom: axisHeight,
    marginRight: 56,
    marginLeft: 14 + 6.4 * Math.max(...labels.map((label) => label.length)),
    y: {
      type: 'band',
      domain: [...groups.keys()],
      label: null,
      tickSize: 0,
      tickFormat: (at: number) => labels[at],
      padding: 0.3,
    },
  };
}

const sizeLabels = (sizes: number[]): Plot.Markish =>
  Plot.text(sizes, { y: (_: number, at: number) => at, text: number, frameAnchor: 'right', dx: 56 });

function boxChart({ boxes }: Kind<'boxes'>, { name, type }: ColumnSummary): TemplateResult {
  // Where every box is flat, the whiskers are all there is to see.
  const allFlat = boxes.every(({ q1, q3 }) => q1 === q3);
  const reach = ({ q1, q3 }: Box): number => (allFlat ? Infinity : 1.5 * (q3 - q1));
  const title = (box: Box): string =>
    [
      `${box.group}: ${counted(box.count, 'row')}`,
      ...(['min', 'q1', 'median', 'q3', 'max'] as const).map((key) => `${key} ${typedValue(type, box[key])}`),
    ].join('\n');
  const y = (_: Box, at: number): number => at;
  const medians = boxes.map((box) => `${box.group} ${typedValue(type, box.median)}`).join(', ');
  return chart(`Box plots of ${name}. Medians: ${medians}`, () => ({
    ...groupRows(
      boxes.map((box) => box.group),
      30,
    ),
    x: xAxis(null, { grid: true, inset: 4, ...scaleOf(type) }),
    marks: [
      Plot.ruleY(boxes, {
        y,
        x1: (box: Box) => Math.max(box.min, box.q1 - reach(box)),
        x2: (box: Box) => Math.min(box.max, box.q3 + reach(box)),
        stroke: ink.muted,
      }),
      Plot.barX(boxes, { y, x1: 'q1', x2: 'q3', fill: ink.soft, title }),
      Plot.tickX(boxes, { y, x: 'median', stroke: ink.accent, strokeWidth: 2.5, title }),
      sizeLabels(boxes.map(({ count }) => count)),
    ],
  }));
}

/** Below this share, a class would be a sliver of each bar. */
const RARE = 0.2;

const totalOf = (counts: number[]): number => counts.reduce((sum, count) => sum + count, 0);

/** Of two classes, the rarer one's rate in each group, on a scale of its own. Numbers keep their order. */
function rateChart(
  { column, groups, classes, counts }: Kind<'shares'>,
  target: ColumnSummary,
  rare: number,
  isOrdered: boolean,
): TemplateResult {
  const rates = groups.map((group, at) => ({
    group,
    total: totalOf(counts[at]),
    rate: counts[at][rare] / totalOf(counts[at]),
  }));
  if (!isOrdered) rates.sort((left, right) => right.rate - left.rate);
  const overall = totalOf(counts.map((row) => row[rare])) / totalOf(counts.flat());
  const title = ({ group, rate, total }: (typeof rates)[number]): string =>
    `${group}: ${target.name} is ${classes[rare]} in ${percent(rate)} of ${counted(total, 'row')}`;
  const drawing = chart(`Shares of ${target.name} by ${column}`, () => ({
    ...groupRows(
      rates.map(({ group }) => group),
      22,
    ),
    x: xAxis(null, { ticks: 3, nice: true, tickFormat: percent, ...(overall >= RARE && { domain: [0, 1] }) }),
    marks: [
      Plot.barX(rates, { y: (_: unknown, at: number) => at, x: 'rate', fill: ink.second, title }),
      Plot.ruleX([overall], guide),
      sizeLabels(rates.map(({ total }) => total)),
    ],
  }));
  return html`${legend([[`${shorten(classes[rare], 24)}; dashed: ${percent(overall)} of all rows`, ink.second]])}${drawing}`;
}

function shareChart(relation: Kind<'shares'>, target: ColumnSummary, isOrdered: boolean): TemplateResult {
  const { column, groups, classes, counts } = relation;
  const sizes = classes.map((_class, at) => totalOf(counts.map((row) => row[at])));
  if (classes.length === 2) return rateChart(relation, target, sizes[0] < sizes[1] ? 0 : 1, isOrdered);
  const colours = palette(classes.length, target.type !== 'text');
  const totals = counts.map((row) => row.reduce((sum, count) => sum + count));
  const cells = counts.flatMap((row, group) => {
    const total = totals[group];
    return row.map((count, label) => ({
      group,
      label,
      share: count / total,
      title: `${groups[group]}: ${target.name} is ${classes[label]} in ${percent(count / total)} of ${counted(total, 'row')}`,
    }));
  });
  const drawing = chart(`Shares of ${target.name} by ${column}`, () => ({
    ...groupRows(groups, 22),
    x: xAxis(null, { domain: [0, 1], ticks: [0, 0.5, 1], tickFormat: percent }),
    color: { type: 'categorical', domain: [...classes.keys()], range: colours },
    marks: [Plot.barX(cells, { y: 'group', x: 'share', fill: 'label', title: 'title' }), sizeLabels(totals)],
  }));
  return html`${legend(classes.map((label, at) => [shorten(label, 24), colours[at]]))}${drawing}`;
}

/** Leaves out the farthest points where they would squeeze the rest into a corner. */
function coreDomain(values: number[]): number[] {
  const sorted = values.toSorted((a, b) => a - b);
  const [low, high] = [0.03, 0.97].map((share) => sorted[Math.floor(share * sorted.length)]);
  const reach = 2 * (high - low) || Infinity;
  const core = sorted.filter((value) => value >= low - reach && value <= high + reach);
  return [core[0], core[core.length - 1]];
}

function scatterChart({ x, y }: Kind<'scatter'>, column: ColumnSummary, target: ColumnSummary): TemplateResult {
  return chart(`${target.name} against ${column.name}`, () => ({
    height: 200,
    x: xAxis(shorten(column.name, 36), { domain: coreDomain(x), inset: 6, ...scaleOf(column.type) }),
    y: yAxis(shorten(target.name, 36), { domain: coreDomain(y), inset: 6, ...scaleOf(target.type) }),
    marks: [Plot.dot(x, { x, y, r: 2, fill: ink.accent, fillOpacity: 0.4, clip: true })],
  }));
}

export function relationFigure(
  relation: Relation,
  column: ColumnSummary,
  target: ColumnSummary,
  givesAway: boolean,
): TemplateResult {
  const title = html`${column.name} ${givesAway ? badge('warn', 'Gives it away') : ''}`;
  const isCut = [column, target].some(({ values, distinct }) => values && values.length < distinct);
  const hint = (text: string): string =>
    `Strength ${relation.strength.toFixed(2)} · ${text}${isCut ? ' · commonest values only' : ''}`;
  switch (relation.kind) {
    case 'scatter':
      return figure(title, hint(`${counted(relation.x.length, 'row')} drawn`), scatterChart(relation, column, target));
    case 'shares':
      return figure(title, hint(`${target.name} in each group`), shareChart(relation, target, column.type !== 'text'));
    case 'boxes':
      return relation.measured === target.name
        ? figure(title, hint(`${target.name} in each group`), boxChart(relation, target))
        : figure(title, hint(`by ${target.name}`), boxChart(relation, column));
  }
}

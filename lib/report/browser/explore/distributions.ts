import * as Plot from '@observablehq/plot';
import { nothing, type TemplateResult } from 'lit-html';
import { number, percent, typedValue } from '../../../base/format';
import { counted } from '../../../base/text';
import type { ColumnSummary, Histogram, ValueCount } from '../../../explore/types';
import { chart, ink, wholeTick, xAxis, yAxis } from '../shared/chart';
import { bars, figure, type Bar, type Content } from '../shared/parts';
import { scaleOf } from './axes';

const mostTextBars = 7;

function histogramChart({ name, type }: ColumnSummary, { start, step, counts }: Histogram): TemplateResult {
  const single = type === 'integer' && step === 1;
  const bins = counts.map((count, bin) => {
    const [from, to] = [start + bin * step, start + (bin + 1) * step];
    const range = single ? typedValue(type, from) : `${typedValue(type, from)} to under ${typedValue(type, to)}`;
    const shift = single ? 0.5 : 0;
    return { from: from - shift, to: to - shift, count, title: `${range}\n${counted(count, 'row')}` };
  });
  return chart(`Histogram of ${name}`, () => ({
    height: 150,
    marginTop: 8,
    marginRight: 10,
    marginBottom: 28,
    marginLeft: 38,
    x: xAxis(null, { tickSpacing: 56, ...scaleOf(type) }),
    y: yAxis(null, { ticks: 3, tickFormat: wholeTick }),
    marks: [Plot.rectY(bins, { x1: 'from', x2: 'to', y: 'count', fill: ink.accent, insetRight: 0.7, title: 'title' })],
  }));
}

function countBars({ type, count, distinct }: ColumnSummary, values: ValueCount[]): TemplateResult {
  const shown = type === 'text' && distinct > mostTextBars + 1 ? values.slice(0, mostTextBars) : values;
  const items: Bar[] = shown.map(({ value, count }) => ({ label: value, value: count, text: number(count) }));
  const rest = shown.reduce((left, value) => left - value.count, count);
  // Its bar stays empty, since it would often dwarf the others.
  if (rest > 0)
    items.push({ label: `${number(distinct - shown.length)} others`, value: 0, text: number(rest), muted: true });
  return bars(items);
}

export function distributionFigure(column: ColumnSummary, histogram: Histogram | undefined): Content {
  const { name, count, gaps, distinct, values } = column;
  const drawing = histogram ? histogramChart(column, histogram) : values && countBars(column, values);
  const hints = [
    counted(distinct, 'value'),
    gaps ? `${percent(gaps / (gaps + count))} empty` : '',
    histogram?.outside ? `${counted(histogram.outside, 'outlier')} not drawn` : '',
  ];
  return drawing ? figure(name, hints.filter(Boolean).join(' · '), drawing) : nothing;
}

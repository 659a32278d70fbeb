import * as Plot from '@observablehq/plot';
import { html, nothing, type TemplateResult } from 'lit-html';
import type { Scoring, Version } from '../../../api/resources';
import { dateTime, metricName, score } from '../../../base/format';
import { chart, guide, ink, xAxis, yAxis } from '../shared/chart';
import { figure, type Content } from '../shared/parts';

function trend(
  label: string,
  scorings: Scoring[],
  valueOf: (scoring: Scoring) => number | undefined,
  scale: Plot.ScaleOptions,
  reference?: number,
): TemplateResult {
  const points = scorings.filter((scoring) => valueOf(scoring) != null);
  const position = { x: (scoring: Scoring) => new Date(scoring.createdAt), y: valueOf };
  const hours = Math.abs(Date.parse(points[0].createdAt) - Date.parse(points[points.length - 1].createdAt)) / 3.6e6;
  const tickFormat = hours > 96 ? '%-d %b' : hours > 12 ? '%a %H:%M' : hours > 0.1 ? '%H:%M' : '%H:%M:%S';
  return chart(`${label} over time`, (width) => ({
    height: 200,
    marginLeft: 52,
    x: xAxis(null, { type: 'time', tickFormat, ticks: Math.floor(width / 110), inset: 10 }),
    y: yAxis(label, { nice: true, inset: 6, ...scale }),
    marks: [
      reference == null ? null : Plot.ruleY([reference], guide),
      Plot.line(points, { ...position, stroke: ink.accent, strokeOpacity: 0.5 }),
      Plot.dot(points, {
        ...position,
        r: 4.5,
        stroke: ink.paper,
        fill: (scoring: Scoring) => (scoring.drift?.drifted ? ink.second : ink.accent),
        title: (scoring: Scoring) =>
          `${scoring.input}\n${dateTime(scoring.createdAt)}, version ${scoring.version}\n${score(valueOf(scoring))}`,
      }),
    ],
  }));
}

const largestShift = ({ drift }: Scoring): number | undefined =>
  drift ? Math.max(0, ...Object.values(drift.features).map(({ psi }) => psi)) : undefined;

/** A line needs two points. */
export function trends(scorings: Scoring[], champion: Version | undefined): Content {
  const figures = Object.entries(champion?.targets ?? {}).flatMap(([name, { metric, best, models }]) => {
    const valueOf = ({ metrics }: Scoring): number | undefined => metrics[name]?.[metric];
    if (scorings.filter((scoring) => valueOf(scoring) != null).length < 2) return [];
    const tested = models[best]?.test[metric] as number | undefined;
    const hint = `On files with labels.${tested == null ? '' : " Dashed: the champion's test result."}`;
    return [figure(`${name} over time`, hint, trend(metricName(metric), scorings, valueOf, {}, tested))];
  });
  if (scorings.filter(({ drift }) => drift).length >= 2) {
    const drawing = trend('PSI', scorings, largestShift, { zero: true });
    figures.push(figure('Drift over time', 'The feature that moved most. Orange: the file drifted.', drawing));
  }
  return figures.length ? html`<div class="grid fill">${figures}</div>` : nothing;
}

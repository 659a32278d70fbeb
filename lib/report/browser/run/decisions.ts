// The threshold's slider, the intervals' coverage, and the quality by group.
import * as Plot from '@observablehq/plot';
import { html, nothing, render, type TemplateResult } from 'lit-html';
import { metricName, none, number, percent, score } from '../../../base/format';
import type { Diagnostics } from '../../../tasks/task';
import { chart, guide, ink, legend, xAxis, yAxis } from '../shared/chart';
import { badge, figure, stat, table, type Content } from '../shared/parts';

type Part<Name extends keyof Diagnostics> = NonNullable<Diagnostics[Name]>;

const LINES = [
  ['precision', 'Precision', ink.accent],
  ['recall', 'Recall', ink.second],
  ['flagged', 'Rows flagged', ink.muted],
] as const;

class ThresholdSlider extends HTMLElement {
  #thresholds?: Part<'thresholds'>;

  set thresholds(thresholds: Part<'thresholds'>) {
    if (thresholds === this.#thresholds) return;
    this.#thresholds = thresholds;
    this.#show(
      thresholds,
      thresholds.points.findIndex(({ threshold }) => threshold === thresholds.inUse),
    );
  }

  #show(thresholds: Part<'thresholds'>, position: number): void {
    const { points, inUse, ofMargins, rows } = thresholds;
    const point = points[position];
    const move = (event: Event): void => this.#show(thresholds, (event.target as HTMLInputElement).valueAsNumber);
    const plot = chart('Precision, recall and rows flagged against the threshold', () => ({
      x: xAxis(ofMargins ? 'Threshold on the margin' : 'Threshold on the probability', { inset: 5 }),
      y: yAxis(null, { domain: [0, 1], inset: 5, tickFormat: percent }),
      marks: [
        Plot.ruleX([inUse], guide),
        Plot.ruleX([point.threshold], { stroke: 'currentColor' }),
        ...LINES.flatMap(([y, , colour]) => [
          Plot.line(points, { x: 'threshold', y, stroke: colour, strokeWidth: 2 }),
          Plot.dot([point], { x: 'threshold', y, r: 4, fill: colour, stroke: ink.paper }),
        ]),
      ],
    }));
    render(
      html`${legend(LINES.map(([, label, colour]) => [label, colour]))} ${plot}
        <input
          type="range"
          aria-label="Threshold"
          aria-valuetext=${point.threshold}
          min="0"
          max=${points.length - 1}
          .value=${String(position)}
          @input=${move}
        />
        <dl class="readout">
          ${stat('Threshold', String(point.threshold), point.threshold === inUse ? 'in use' : `${inUse} is in use`)}
          ${stat('Precision', point.precision === null ? none : percent(point.precision), 'of flagged rows are positive')}
          ${stat('Recall', percent(point.recall), 'of positive rows are flagged')}
          ${stat('Rows flagged', percent(point.flagged), rows ? `${number(Math.round(point.flagged * rows))} of ${number(rows)}` : 'by weight')}
        </dl>`,
      this,
    );
  }
}
customElements.define('fanfold-threshold', ThresholdSlider);

function thresholdFigure(thresholds: Part<'thresholds'>): TemplateResult {
  const use = thresholds.ofMargins
    ? 'set calibrate: true and a threshold in the recipe'
    : 'pass it as --threshold when you score';
  return figure(
    'Threshold',
    `On the test rows. Dashed: the one in use. To use another, ${use}.`,
    html`<fanfold-threshold .thresholds=${thresholds}></fanfold-threshold>`,
    'wide',
  );
}

function intervalFigure({ level, all, thirds }: Part<'intervals'>): TemplateResult {
  const names = ['Narrowest third', 'Middle third', 'Widest third'];
  const bands = [{ name: 'All', ...all }, ...thirds.map((band, at) => ({ name: names[at], ...band }))];
  return figure(
    'Intervals',
    `Meant to cover ${percent(level)} of the rows, whether they are narrow or wide.`,
    table('Coverage and width of the intervals', bands, [
      { title: 'Intervals', cell: ({ name }) => name },
      { title: 'Test rows', kind: 'number minor', cell: ({ rows }) => number(rows) },
      { title: 'Coverage', kind: 'number', cell: ({ coverage }) => percent(coverage) },
      { title: 'Mean width', kind: 'number', cell: ({ intervalWidth }) => number(intervalWidth) },
    ]),
    'wide',
  );
}

function groupFigures({ metric, columns }: Part<'groups'>): TemplateResult[] {
  return columns.map(({ name, groups }) =>
    figure(
      name,
      '',
      table(`${metricName(metric)} by ${name}`, groups, [
        {
          title: 'Group',
          cell: ({ group, isWorse }) =>
            html`${group ?? html`<i>empty</i>`} ${isWorse ? badge('warn', 'much worse') : nothing}`,
        },
        { title: 'Rows', kind: 'number', cell: ({ rows }) => number(rows) },
        { title: metricName(metric), kind: 'number', cell: ({ value }) => score(value) },
      ]),
      'half',
    ),
  );
}

/** Of a target's best model. */
export function decisionParts({ thresholds, intervals, groups }: Diagnostics = {}): Content {
  const part = (title: string, lead: string, figures: Content): TemplateResult =>
    html`<div class="by-model">
      <div class="heading"><h3>${title}</h3></div>
      ${lead ? html`<p class="lead">${lead}</p>` : nothing}
      <div class="grid fill">${figures}</div>
    </div>`;
  const decision = thresholds ? thresholdFigure(thresholds) : intervals && intervalFigure(intervals);
  return [
    decision ? part('From score to decision', '', decision) : nothing,
    groups
      ? part(
          'Quality by group',
          `The largest groups among the test rows, where ${metricName(groups.metric)} is ${score(groups.overall)} over all.`,
          groupFigures(groups),
        )
      : nothing,
  ];
}

// How a model did on the test rows.
import * as Plot from '@observablehq/plot';
import { html, type TemplateResult } from 'lit-html';
import { number, percent, score } from '../../../base/format';
import { counted } from '../../../base/text';
import type { Curve, Diagnostics } from '../../../tasks/task';
import type { ModelOutcome } from '../../../training/types';
import { chart, guide, ink, xAxis, yAxis } from '../shared/chart';
import { bars, figure, scroller } from '../shared/parts';

type Part<Name extends keyof Diagnostics> = NonNullable<Diagnostics[Name]>;

const unit = { domain: [0, 1], inset: 5, ticks: [0, 0.25, 0.5, 0.75, 1] };
const diagonal = (ends: number[]): Plot.Markish => Plot.line(ends, { x: Plot.identity, y: Plot.identity, ...guide });
const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

function curveFigure(
  title: string,
  area: number,
  curve: Curve,
  [x, y]: string[],
  chance: Plot.Markish,
): TemplateResult {
  return figure(
    title,
    `Area ${score(area)}. Dashed: chance.`,
    chart(`${title}, with an area of ${score(area)}`, () => ({
      x: xAxis(x, unit),
      y: yAxis(y, unit),
      marks: [chance, Plot.line(curve.x, { x: curve.x, y: curve.y, stroke: ink.accent, strokeWidth: 2 })],
    })),
    'quarter',
  );
}

function calibrationFigure(bins: Part<'calibration'>): TemplateResult {
  const position = { x: 'predicted', y: 'observed' };
  const title = (bin: (typeof bins)[number]): string =>
    `${counted(bin.rows, 'row')}: predicted ${percent(bin.predicted)}, observed ${percent(bin.observed)}`;
  return figure(
    'Calibration',
    'Dashed: probabilities that hold.',
    chart('Observed share against predicted probability', () => ({
      x: xAxis('Predicted probability', unit),
      y: yAxis('Observed share', unit),
      r: { range: [2, 7] },
      marks: [
        diagonal([0, 1]),
        Plot.line(bins, { ...position, stroke: ink.accent, strokeOpacity: 0.4 }),
        Plot.dot(bins, { ...position, r: 'rows', fill: ink.accent, stroke: ink.paper, title }),
      ],
    })),
    'quarter',
  );
}

function confusionFigure({ labels, counts }: Part<'confusion'>): TemplateResult {
  const right = sum(counts.map((row, index) => row[index])) / sum(counts.flat());
  const cell = (count: number, share: number, correct: boolean): TemplateResult =>
    html`<td class=${count === 0 ? 'zero' : correct ? '' : 'negative'} .style=${`--share:${share}`}>
      ${number(count)}
    </td>`;
  const matrix = html`<table class="matrix ${labels.length <= 2 ? 'roomy' : ''}">
    <tr>
      <td></td>
      <th scope="colgroup" colspan=${labels.length}>Predicted</th>
    </tr>
    <tr>
      <th scope="col">Actual</th>
      ${labels.map((label) => html`<th scope="col">${label}</th>`)}
    </tr>
    ${counts.map(
      (row, actual) =>
        html`<tr>
          <th scope="row">${labels[actual]}</th>
          ${row.map((count, predicted) => cell(count, count / (sum(row) || 1), actual === predicted))}
        </tr>`,
    )}
  </table>`;
  const hint = `${percent(right)} of the rows are right.`;
  return figure(
    'Confusion matrix',
    hint,
    scroller('Confusion matrix', matrix),
    labels.length > 8 ? 'wide' : labels.length > 2 ? 'half' : 'quarter',
  );
}

function fitFigures({ actual, predicted }: Part<'fit'>): TemplateResult[] {
  // Through the dots that are drawn. A few far rows among the others would tilt it away from them.
  const [x, y] = [actual, predicted].map((values) => sum(values) / values.length);
  const slope =
    sum(actual.map((value, row) => (value - x) * (predicted[row] - y))) /
      sum(actual.map((value) => (value - x) ** 2)) || 0;
  const intercept = y - slope * x;
  const extent = (values: number[]): number[] => [Math.min(...values), Math.max(...values)];
  const domain = extent([...actual, ...predicted]);
  const ends = extent(actual);
  const residuals = actual.map((value, row) => value - predicted[row]);
  const dots = { r: 2.2, fill: ink.accent, fillOpacity: 0.4 };
  return [
    figure(
      'Actual against predicted',
      `Dashed: a perfect model. Solid: the line through these dots, slope ${number(slope)}.`,
      chart('Predicted against actual values', () => ({
        height: 280,
        x: xAxis('Actual', { domain, inset: 6 }),
        y: yAxis('Predicted', { domain, inset: 6 }),
        marks: [
          diagonal(domain),
          Plot.dot(actual, { x: actual, y: predicted, ...dots }),
          Plot.line(ends, { x: ends, y: ends.map((x) => intercept + slope * x), stroke: ink.second, clip: true }),
        ],
      })),
      'half',
    ),
    figure(
      'Residuals',
      'A pattern here is something that the model missed.',
      chart('Residuals against predicted values', () => ({
        height: 280,
        x: xAxis('Predicted', { inset: 6 }),
        y: yAxis('Actual − predicted', { nice: true }),
        marks: [Plot.ruleY([0], guide), Plot.dot(actual, { x: predicted, y: residuals, ...dots })],
      })),
      'half',
    ),
  ];
}

export function qualityFigures({ diagnostics = {}, test }: ModelOutcome): TemplateResult[] {
  const { roc, precisionRecall, calibration, confusion, fit, clusterSizes } = diagnostics;
  const figures = fit ? fitFigures(fit) : [];
  if (confusion) figures.push(confusionFigure(confusion));
  if (roc) {
    const axes = ['False positive rate', 'True positive rate'];
    figures.push(curveFigure('ROC curve', test.areaUnderROC, roc, axes, diagonal([0, 1])));
  }
  if (precisionRecall) {
    // The curve ends where every row is called positive, at the positive class's share.
    const chance = Plot.ruleY(precisionRecall.y.slice(-1), guide);
    figures.push(
      curveFigure('Precision and recall', test.areaUnderPR, precisionRecall, ['Recall', 'Precision'], chance),
    );
  }
  if (calibration) figures.push(calibrationFigure(calibration));
  if (clusterSizes) {
    const sizes = clusterSizes.map((value, index) => ({ label: `Cluster ${index}`, value, text: number(value) }));
    figures.push(figure('Cluster sizes', 'Rows in each cluster.', bars(sizes)));
  }
  return figures;
}

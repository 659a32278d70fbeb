// What a model learned.
import * as Plot from '@observablehq/plot';
import { html, nothing, type TemplateResult } from 'lit-html';
import { number, percent } from '../../../base/format';
import { counted } from '../../../base/text';
import type { Diagnostics, TreeSketch } from '../../../tasks/task';
import { chart, ink, wholeTick, xAxis, yAxis } from '../shared/chart';
import { bars, figure, scroller } from '../shared/parts';

const mostBars = 12;

const topOf = (count: number): string => (count > mostBars ? ` The top ${mostBars}.` : '');

function treeNode({ text, rows, children }: TreeSketch, branch?: 'yes' | 'no'): TemplateResult {
  return html`<li>
    ${branch ? html`<small class="branch">${branch}</small>` : nothing}
    <div class="node ${children ? '' : 'leaf'}" title=${text}>
      <span>${text}</span>${rows == null ? nothing : html`<small>${counted(Math.round(rows), 'row')}</small>`}
    </div>
    ${
      children
        ? html`<ul>
            ${treeNode(children[0], 'yes')}${treeNode(children[1], 'no')}
          </ul>`
        : nothing
    }
  </li>`;
}

function coefficientFigure(coefficients: NonNullable<Diagnostics['coefficients']>): TemplateResult {
  const active = coefficients.filter(({ value }) => value !== 0);
  const items = active.slice(0, mostBars).map(({ name, label, value, standardError, pValue }) => ({
    label: label == null ? name : `${name} → ${label}`,
    value,
    text: html`${number(value)}${standardError == null ? nothing : html`<span class="muted minor"> ± ${number(standardError)}</span>`}${
      pValue == null
        ? nothing
        : html`<span class="muted minor">, p ${pValue < 0.001 ? '< 0.001' : pValue.toFixed(3)}</span>`
    }`,
  }));
  return figure(
    'Coefficients',
    `In each column's own units, largest effect first.${topOf(active.length) || (active.length < coefficients.length ? ' The rest are 0.' : '')}`,
    bars(items),
  );
}

export function workingsFigures({
  importances,
  coefficients,
  objectiveHistory,
  tree,
  topics = [],
}: Diagnostics = {}): TemplateResult[] {
  const figures = topics.map(({ rows, words }, index) =>
    figure(
      `Topic ${index}`,
      `The likeliest topic of ${counted(rows, 'test row')}.`,
      bars(words.map(({ word, weight }) => ({ label: word, value: weight, text: percent(weight) }))),
    ),
  );
  if (importances?.length) {
    const items = importances
      .slice(0, mostBars)
      .map(({ name, value }) => ({ label: name, value, text: percent(value) }));
    figures.push(
      figure('Importances', `How much the model leans on each column.${topOf(importances.length)}`, bars(items)),
    );
  }
  if (coefficients?.length) figures.push(coefficientFigure(coefficients));
  if (objectiveHistory && objectiveHistory.length > 2) {
    const history = chart('The training objective at each iteration', () => ({
      x: xAxis('Iteration', { tickFormat: wholeTick }),
      y: yAxis('Objective', { nice: true }),
      marks: [Plot.lineY(objectiveHistory, { stroke: ink.accent, strokeWidth: 2 })],
    }));
    figures.push(figure('Convergence', 'A curve that still falls at its end wants a larger maxIter.', history));
  }
  if (tree) {
    const drawing = scroller(
      'Tree',
      html`<ul class="tree">
        ${treeNode(tree)}
      </ul>`,
    );
    figures.push(figure('Tree', 'The top of the first tree.', drawing, 'broad'));
  }
  return figures;
}

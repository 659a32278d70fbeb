import { html, nothing, type TemplateResult } from 'lit-html';
import { dateTime, elapsed, metricName } from '../../../base/format';
import { counted } from '../../../base/text';
import type { TargetOutcome, TrialResult } from '../../../training/types';
import type { RunReport } from '../../types';
import { facts, noteList, scroller, section, type Content } from '../shared/parts';
import { decisionParts } from './decisions';
import { leaderboard, ranked } from './leaderboard';
import { dataSection } from './lineage';
import { qualityFigures } from './quality';
import { statusBadge } from './status';
import { timeline } from './timeline';
import { tuningFigures } from './tuning';
import { verdict } from './verdict';
import { workingsFigures } from './workings';

function showModel(event: Event): void {
  const choice = event.target as HTMLInputElement;
  const panels = choice.closest('.by-model')?.querySelectorAll<HTMLElement>('.model') ?? [];
  panels.forEach((panel, index) => (panel.hidden = String(index) !== choice.value));
}

/** One model's figures at a time, starting with the best that has any. */
function byModel(
  title: string,
  target: string,
  kind: string,
  panels: [model: string, figures: TemplateResult[]][],
  lead: Content = nothing,
): Content {
  const filled = panels.filter(([, figures]) => figures.length > 0);
  if (filled.length === 0) return nothing;
  const group = `${title}: model for ${target}`;
  const choices = filled.map(
    ([model], index) =>
      html`<label><input type="radio" name=${group} value=${index} ?checked=${index === 0} />${model}</label>`,
  );
  return html`<div class="by-model">
    <div class="heading">
      <h3>${title}</h3>
      ${filled.length > 1 ? html`<div class="choices" role="radiogroup" aria-label=${group} @change=${showModel}>${choices}</div>` : nothing}
    </div>
    ${lead}
    ${filled.map(
      ([, figures], index) =>
        html`<div class="model" ?hidden=${index > 0}><div class="grid ${kind}">${figures}</div></div>`,
    )}
  </div>`;
}

function targetSection(name: string, target: TargetOutcome, trials: TrialResult[]): TemplateResult {
  const models = ranked(target);
  const lead = trials.length
    ? `Ranked by validation ${metricName(target.metric)}. The test rows played no part in the choice.`
    : '';
  return section(name, lead, [
    leaderboard(name, target),
    decisionParts(target.models[target.best].diagnostics),
    byModel(
      'A closer look',
      name,
      'fill',
      models.map(([model, outcome]) => [
        model,
        outcome.diagnostics ? [...qualityFigures(outcome), ...workingsFigures(outcome.diagnostics)] : [],
      ]),
    ),
    byModel(
      'The search',
      name,
      'small',
      models.map(([model]) => [model, tuningFigures(target, model, trials)]),
      html`<p class="lead">
        Each dot is a candidate's mean, and the band spans the winner's folds.
        ${trials.some(({ share }) => share) ? 'A hollow one was tried on part of the rows only.' : ''}
      </p>`,
    ),
  ]);
}

export function runReport({ run, targets, trials, spans, recipe }: RunReport, actions: Content = nothing): Content {
  return [
    html`<div class="heading">
      <div>
        <h1>${run.name}</h1>
        ${facts([
          statusBadge(run.status),
          dateTime(run.createdAt),
          elapsed(run),
          run.rows ? counted(run.rows.kept, 'row') : '',
          html`<span class="minor">Run ${run.id}</span>`,
        ])}
      </div>
      ${actions}
    </div>`,
    verdict(run, targets),
    noteList(run.notes.filter((note) => !run.warnings?.includes(note))),
    Object.entries(targets).map(([name, target]) =>
      targetSection(
        name,
        target,
        trials.filter((trial) => trial.target === name),
      ),
    ),
    run.rows ? dataSection(run, run.rows) : nothing,
    spans.length ? timeline(spans) : nothing,
    recipe
      ? section('Recipe', '', html`<div class="card">${scroller('Recipe', html`<pre>${recipe}</pre>`)}</div>`)
      : nothing,
  ];
}

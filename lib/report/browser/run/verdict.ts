import { html, nothing, type TemplateResult } from 'lit-html';
import type { Promotion, Run } from '../../../api/resources';
import { metricName, score } from '../../../base/format';
import type { TargetOutcome } from '../../../training/types';
import { notice, stat, type Content } from '../shared/parts';
import { progressBar } from './status';

const baselines: Record<string, string> = {
  classification: 'with no features',
  regression: 'always the mean',
  recommendation: 'by popularity',
};

function targetVerdict(name: string, target: TargetOutcome, { warnings }: Run): TemplateResult {
  const { metric, largerIsBetter } = target;
  const best = target.models[target.best];
  const [tested, baseline]: (number | undefined)[] = [best.test[metric], target.baseline[metric]];
  // A run of format 1 has no warnings of its own.
  const useless =
    !warnings && tested != null && baseline != null && (largerIsBetter ? tested <= baseline : tested >= baseline);
  return html`<article class="card verdict">
    <p class="muted">${name} · ${target.task}</p>
    <h2>${Object.keys(target.models).length > 1 ? 'Best model' : 'Model'}: ${target.best}</h2>
    <dl class="stats">
      ${tested == null ? nothing : stat(`Test ${metricName(metric)}`, score(tested), `${largerIsBetter ? 'higher' : 'lower'} is better`)}
      ${baseline == null ? nothing : stat('Baseline', score(baseline), baselines[target.task])}
      ${best.cv == null ? nothing : stat('Validation', score(best.cv), best.folds.length > 1 ? `mean of ${best.folds.length} folds` : 'one split')}
    </dl>
    ${tested == null ? html`<p class="muted">There is no test ${metricName(metric)}, so nothing shows how it does on new rows.</p>` : nothing}
    ${useless ? notice('warn', 'No better than the baseline', 'These features do not predict this target.') : nothing}
  </article>`;
}

function promotionVerdict({ promoted, reason, champion, comparisons }: Promotion, version: number | null): Content {
  const unstated = Object.entries(comparisons).filter(([target]) => !reason.includes(`"${target}"`));
  const compared = unstated.map(
    ([target, result]) =>
      html`<div>
        ${target}: ${metricName(result.metric)} ${score(result.candidate)} against ${score(result.champion)} for version
        ${champion}
      </div>`,
  );
  const title = promoted ? `Version ${version} was promoted to champion` : `Version ${version} was not promoted`;
  return notice(promoted ? 'good' : 'warn', title, [reason, compared]);
}

export function verdict(run: Run, targets: Record<string, TargetOutcome>): Content {
  if (run.status === 'running') return html`<div class="card">${progressBar(run.progress)}</div>`;
  if (run.status === 'failed') return notice('bad', 'The run failed', run.error ?? '');
  if (run.status === 'cancelled') return notice('plain', 'The run was cancelled', 'No version was registered.');
  return html`${run.warnings?.map((warning) => notice('warn', 'Check before you use it', warning))}
    <div class="grid large fill">
      ${Object.entries(targets).map(([name, target]) => targetVerdict(name, target, run))}
      ${run.promotion ? promotionVerdict(run.promotion, run.version) : nothing}
    </div>`;
}

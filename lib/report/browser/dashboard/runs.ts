import { html, nothing } from 'lit-html';
import type { Run } from '../../../api/resources';
import { dateTime, elapsed, metricName, none, score } from '../../../base/format';
import type { RunReport } from '../../types';
import { runReport } from '../run/report';
import { progressBar, statusBadge } from '../run/status';
import { table, type Content } from '../shared/parts';
import { download, json, list, path, request, type Listing } from './api';
import { deleteButton } from './delete-button';
import { Action, empty, heading, Pager, trainLink, type Screen, type View } from './view';

function outcome(run: Run): Content {
  if (run.status === 'running') return progressBar(run.progress);
  if (run.error) return html`<span class="error cause">${run.error}</span>`;
  return Object.entries(run.targets).map(([name, { best, metric, models }]) => {
    const tested = models[best].test[metric] as number | undefined;
    return html`<div>
      ${name}${tested == null ? nothing : html`: ${metricName(metric)} <strong>${score(tested)}</strong>`}
      <span class="muted minor">by ${best}</span>
    </div>`;
  });
}

export function runsView(screen: Screen): View<Listing<Run>> {
  const filter = new URLSearchParams();
  const pager = new Pager<Run>(screen, 'runs', filter);
  const names = new Set<string>();
  const choice = (key: string, label: string, values: Iterable<string>): Content => {
    const choose = (event: Event): void => {
      const { value } = event.target as HTMLSelectElement;
      if (value) filter.set(key, value);
      else filter.delete(key);
      void screen.reload();
    };
    const options = [...values].map(
      (value) => html`<option value=${value} .selected=${filter.get(key) === value}>${value}</option>`,
    );
    return html`<label class="field"
      ><span class="muted">${label}</span
      ><select @change=${choose}>
        <option value="">All</option>
        ${options}
      </select></label
    >`;
  };
  const runTable = (runs: Run[]): Content =>
    table('Runs', runs, [
      {
        title: 'Run',
        cell: (run) => html`<a href=${path`#/runs/${run.id}`}>${run.name}</a><small>${dateTime(run.createdAt)}</small>`,
      },
      { title: 'Status', cell: (run) => statusBadge(run.status) },
      { title: 'Result', cell: outcome },
      {
        title: 'Version',
        kind: 'minor',
        cell: ({ version, promotion }) =>
          version === null ? none : html`${version}<small>${promotion?.promoted ? 'promoted' : 'held back'}</small>`,
      },
      { title: 'Took', kind: 'number minor', cell: (run) => elapsed(run) || none },
    ]);
  return {
    title: 'Runs',
    async load() {
      const [runs, models] = await Promise.all([
        pager.load(),
        names.size === 0 ? list<{ name: string }>('models', 1, { limit: '1000' }) : undefined,
      ]);
      for (const { name } of [...(models?.items ?? []), ...runs.items]) names.add(name);
      return runs;
    },
    isLive: ({ items }) => items.some((run) => run.status === 'running'),
    draw: (runs) =>
      runs.items.length === 0 && filter.size === 0
        ? [heading('Runs'), empty('No runs yet', 'Drop a file and pick the column to predict.', trainLink)]
        : [
            heading('Runs', trainLink),
            html`<div class="fields filters">
              ${choice('model', 'Model', names)}${choice('status', 'Status', ['running', 'succeeded', 'failed', 'cancelled'])}
            </div>`,
            runs.items.length > 0
              ? html`<div class="card flush stacked">${runTable(runs.items)}</div>`
              : empty('No such runs', 'Change the filter.'),
            pager.more(runs),
          ],
  };
}

/** The report's own data, drawn here by the same code, so that no frame or second address needs the key. */
export async function fetchReport(id: string): Promise<RunReport> {
  const page = await (await request(path`runs/${id}/report`)).text();
  return JSON.parse(/ id="data">([^<]*)</.exec(page)?.[1] ?? '') as RunReport;
}

export function runView(screen: Screen, id: string): View<RunReport> {
  const action = new Action(screen);
  let ended: RunReport | undefined;

  async function cancel(): Promise<void> {
    await request(path`runs/${id}/cancel`, 'POST');
    await screen.reload();
  }

  function actions(run: Run): Content {
    if (run.status === 'running') return action.button('Cancel the run', 'The run was not cancelled', cancel);
    const save = (): Promise<void> => download(path`runs/${id}/report`, `${run.name}-report.html`);
    return [
      deleteButton(action, 'Delete the run', path`runs/${id}`, () => screen.go('#/runs')),
      action.button('Save the report', 'The report was not saved', save),
      run.version === null
        ? html`<a class="button primary" href=${path`#/train/${id}`}>Edit and retry</a>`
        : html`<a class="button primary" href=${path`#/models/${run.name}`}>Score a file</a>`,
    ];
  }

  return {
    title: 'Run',
    async load() {
      if (ended) return ended;
      const run = await json<Run>(path`runs/${id}`);
      if (run.status === 'running') return { run, targets: {}, trials: [], spans: [], recipe: '' };
      return (ended = await fetchReport(id));
    },
    isLive: ({ run }) => run.status === 'running',
    draw: (report) => [action.failure, runReport(report, html`<div class="buttons">${actions(report.run)}</div>`)],
  };
}

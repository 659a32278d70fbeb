import { html, nothing } from 'lit-html';
import type { ResultPreview, Scoring } from '../../../api/resources';
import { dateTime, elapsed, metricName, none, number, percent, score } from '../../../base/format';
import { counted } from '../../../base/text';
import { statusBadge } from '../run/status';
import { badge, facts, notice, section, stat, table, type Content } from '../shared/parts';
import { download, json, path, type Listing } from './api';
import { deleteButton } from './delete-button';
import { Action, empty, heading, Pager, type Screen, type View } from './view';
import { previewTable } from './preview';

const headlineMetrics = [
  'areaUnderROC',
  'accuracy',
  'precisionByLabel',
  'recallByLabel',
  'fMeasureByLabel',
  'f1',
  'rmse',
  'mae',
  'r2',
  'coverage',
  'intervalWidth',
];

const fileName = (blob: string): string => blob.slice(blob.lastIndexOf('/') + 1);

function headlines(metrics: Record<string, number>): string[] {
  const known = headlineMetrics.filter((metric) => metric in metrics);
  return known.length ? known : Object.keys(metrics);
}

/** The page already names the file, so its whole path would only bury the cause. */
const causeOf = ({ error, input }: Scoring): string => (error ?? '').split(input).join(fileName(input));

function outcome(scoring: Scoring): Content {
  const { status, rows, metrics } = scoring;
  if (status === 'failed') return html`<span class="error cause">${causeOf(scoring)}</span>`;
  if (status === 'running') return none;
  const results = Object.entries(metrics).flatMap(([target, values]) =>
    headlines(values)
      .slice(0, 1)
      .map((metric) => html`<small>${target}: ${metricName(metric)} ${score(values[metric])}</small>`),
  );
  return html`${counted(rows.scored, 'row')}${rows.failed ? html`, <span class="error">${number(rows.failed)} failed</span>` : nothing}${results}`;
}

export function scoringTable(scorings: Scoring[]): Content {
  const rows = table('Scorings', scorings, [
    {
      title: 'File',
      cell: ({ id, input, createdAt }) =>
        html`<a href=${path`#/scorings/${id}`}>${fileName(input)}</a><small>${dateTime(createdAt)}</small>`,
    },
    {
      title: 'Model',
      kind: 'minor',
      cell: ({ model, version }) =>
        html`${model}${version === null ? nothing : html`<small>version ${version}</small>`}`,
    },
    {
      title: 'Status',
      cell: ({ status, drift }) => html`${statusBadge(status)} ${drift?.drifted ? badge('warn', 'Drifted') : nothing}`,
    },
    { title: 'Result', cell: outcome },
  ]);
  return html`<div class="card flush stacked">${rows}</div>`;
}

export const isScoring = ({ items }: Listing<Scoring>): boolean => items.some(({ status }) => status === 'running');

export function scoringsView(screen: Screen): View<Listing<Scoring>> {
  const pager = new Pager<Scoring>(screen, 'scorings');
  const modelsLink = html`<a class="button primary" href="#/models">Choose a model</a>`;
  return {
    title: 'Scorings',
    load: () => pager.load(),
    isLive: isScoring,
    draw: (scorings) => [
      heading('Scorings'),
      scorings.items.length === 0
        ? empty('Nothing scored yet', "Drop a file on a model's page, or put it in incoming/<model>/.", modelsLink)
        : [scoringTable(scorings.items), pager.more(scorings)],
    ],
  };
}

function driftSection({ features, predictions, drifted }: NonNullable<Scoring['drift']>): Content {
  const shifts = [
    ...Object.entries(features).map(([name, shift]) => ({ name, ...shift })),
    ...Object.entries(predictions).map(([name, shift]) => ({ name: `Predicted ${name}`, ...shift })),
  ].sort((a, b) => Number(b.drifted) - Number(a.drifted) || b.psi - a.psi);
  const rows = table('Drift', shifts, [
    { title: 'Column', cell: (shift) => html`${shift.name} ${shift.drifted ? badge('warn', 'Drifted') : nothing}` },
    { title: 'PSI', kind: 'number', cell: ({ psi }) => psi.toFixed(3) },
    { title: 'Empty', kind: 'number', cell: ({ missing }) => (missing ? percent(missing) : none) },
    { title: 'Unseen', kind: 'number', cell: ({ unseen }) => (unseen ? percent(unseen) : none) },
  ]);
  const lead = `This file ${drifted ? 'differs from' : 'looks like'} the training rows. PSI, the population stability index, is 0 where nothing moved.`;
  return section('Drift', lead, html`<div class="card flush">${rows}</div>`);
}

function results({ rows, notes, metrics, drift, output }: Scoring, preview?: ResultPreview): Content {
  const card = (title: string, stats: Content): Content =>
    html`<article class="card verdict">
      <p class="muted">${title}</p>
      <dl class="stats">${stats}</dl>
    </article>`;
  const cards = Object.entries(metrics).map(([target, values]) =>
    card(
      `${target}, against the file's own labels`,
      headlines(values).map((metric) => stat(metricName(metric), score(values[metric]))),
    ),
  );
  return [
    html`<div class="grid fill">
      ${card('Rows', [stat('Scored', number(rows.scored)), stat('Failed', number(rows.failed))])}${cards}
    </div>`,
    rows.failed
      ? section(
          `${counted(rows.failed, 'row')} could not be scored`,
          'Each keeps its place in the result, with the reason in score_error.',
          preview?.failed.rows.length
            ? previewTable('Failed rows', preview.failed, (name) => name.startsWith('score_error'))
            : nothing,
        )
      : nothing,
    preview
      ? section(
          'The first rows',
          '',
          previewTable('The first rows', preview.first, (name) => /_(prediction|probability)$/.test(name)),
        )
      : nothing,
    html`<p class="actions muted">The result is kept at <code>${output}</code></p>`,
    notes.map((remark) => notice('warn', 'How the file was read', remark)),
    drift ? driftSection(drift) : nothing,
  ];
}

export function scoringView(screen: Screen, id: string): View<Scoring> {
  const action = new Action(screen);
  let [preview, isAsked]: [ResultPreview | undefined, boolean] = [undefined, false];
  return {
    title: 'Scoring',
    async load() {
      const scoring = await json<Scoring>(path`scorings/${id}`);
      // A result that is gone, or slow to read, must not hold the figures up.
      if (scoring.output && !isAsked) {
        isAsked = true;
        const show = (answer: ResultPreview): void => {
          preview = answer;
          screen.redraw();
        };
        json<ResultPreview>(path`scorings/${id}/preview`).then(show, () => undefined);
      }
      return scoring;
    },
    isLive: ({ status }) => status === 'running',
    draw(scoring) {
      const { status, model, version, output } = scoring;
      const save = (): Promise<void> => download(path`scorings/${id}/output`, `scored-${fileName(output ?? '')}`);
      return [
        heading(
          fileName(scoring.input),
          [
            status === 'running'
              ? nothing
              : deleteButton(action, 'Delete the scoring', path`scorings/${id}`, () => screen.go('#/scorings')),
            output ? action.button('Download the result', 'The download failed', save, 'primary') : nothing,
          ],
          facts([
            statusBadge(status),
            scoring.drift?.drifted ? badge('warn', 'Drifted') : '',
            version === null ? model : html`<a href=${path`#/models/${model}`}>${model}, version ${version}</a>`,
            dateTime(scoring.createdAt),
            elapsed(scoring),
          ]),
        ),
        action.failure,
        status === 'running'
          ? html`<label class="card progress"><progress></progress><small>Scoring the file</small></label>`
          : status === 'failed'
            ? notice('bad', 'The file was not scored', causeOf(scoring))
            : results(scoring, preview),
      ];
    },
  };
}

import { html, nothing } from 'lit-html';
import { live } from 'lit-html/directives/live.js';
import { parse, stringify } from 'yaml';
import { counted } from '../../../base/text';
import type { Draft } from '../../../explore/draft-schema';
import { warningList } from '../explore/warnings';
import { noteList, type Content } from '../shared/parts';
import { json, path } from './api';
import { dropZone } from './drop-zone';
import { Action, heading, type Screen, type View } from './view';
import { previewTable } from './preview';
import { recipeControls } from './recipe-controls';
import { fetchReport } from './runs';

const step = (title: string, body: Content): Content =>
  html`<li>
    <h2>${title}</h2>
    ${body}
  </li>`;

/** With the id of a run, it starts from that run's recipe. */
export function trainView(screen: Screen, runId?: string): View<void> {
  const [uploading, drafting, starting] = [new Action(screen), new Action(screen), new Action(screen)];
  let file: { data: string; draft: Draft } | undefined;
  let target = '';
  let recipe: string | null = null;

  async function onUpload(data: string): Promise<void> {
    file = { data, draft: await json<Draft>('drafts', 'POST', { data }) };
    [target, recipe] = ['', null];
  }

  /** The arrow keys change a select many times over: only the last choice counts. */
  async function redraft(): Promise<void> {
    while (file && target && recipe === null) {
      const asked = { data: file.data, target };
      const isCurrent = (): boolean => asked.data === file?.data && asked.target === target;
      const draft = await json<Draft>('drafts', 'POST', asked).catch((error: unknown) => {
        if (isCurrent()) throw error;
      });
      if (draft && isCurrent()) [file.draft, recipe] = [draft, draft.recipe];
    }
  }

  function pickTarget(event: Event): void {
    [target, recipe] = [(event.target as HTMLSelectElement).value, null];
    void drafting.run('Checking the other columns', 'That column cannot be the target', redraft);
  }

  async function loadRun(id: string): Promise<void> {
    const stored = (await fetchReport(id)).recipe;
    // One that a program posted as JSON is all on one line.
    const text = stored.trimStart().startsWith('{') ? stringify(parse(stored)) : stored;
    const { data = '', read, targets = {} } = parse(text) as { data?: string; read?: object; targets?: object };
    // The data may be what failed.
    const draft = await json<Draft>('drafts', 'POST', { data, read }).catch(() => undefined);
    [file, target, recipe] = [draft && { data, draft }, Object.keys(targets)[0] ?? '', text];
  }

  function edit(text: string): void {
    recipe = text;
    screen.redraw();
  }

  async function start(): Promise<void> {
    const { id } = await json<{ id: string }>('runs', 'POST', recipe || ' ');
    screen.go(path`#/runs/${id}`);
  }

  const targetStep = ({ columns }: Draft): Content =>
    html`<label class="field">
        <span class="muted">Column to predict</span>
        <select @change=${pickTarget}>
          <option value="" disabled .selected=${live(target === '')}>Choose a column</option>
          ${columns.map(
            ({ name, type, distinct }) =>
              html`<option value=${name} .selected=${live(target === name)}>
                ${name} (${type}, ${counted(distinct, 'value')})
              </option>`,
          )}
        </select>
      </label>
      ${drafting.doing ? html`<label class="progress field"><progress></progress><small>${drafting.doing}</small></label>` : nothing}
      ${drafting.failure}`;

  const recipeStep = (text: string, draft?: Draft): Content =>
    html`${draft ? [warningList(draft.warnings, target), recipeControls(text, draft, edit)] : nothing}
      <label class="field wide">
        <span class="muted">The recipe behind these choices. You can edit it too.</span>
        <textarea
          rows=${Math.min(text.split('\n').length + 1, 22)}
          spellcheck="false"
          wrap="off"
          .value=${live(text)}
          @input=${(event: Event) => edit((event.target as HTMLTextAreaElement).value)}
        ></textarea>
      </label>
      ${starting.failure}
      <p class="actions">${starting.button('Train', 'The run did not start', start, 'primary')}</p>`;

  return {
    title: 'Train a model',
    load: () => (runId && recipe === null && !file ? loadRun(runId) : Promise.resolve()),
    draw: () => {
      const zone = dropZone({
        prompt: file ? 'Drop another file' : 'Drop a file here',
        hint: file
          ? `Now using ${file.data.split('/').pop()}: ${counted(file.draft.rows, 'row')}, ${counted(file.draft.columns.length, 'column')}`
          : 'CSV, TSV, Parquet, JSON or Excel, with the column to predict in it',
        folder: 'datasets/uploads',
        action: uploading,
        onUpload,
      });
      return html`${heading('Train a model')}
        <ol class="steps">
          ${step('Add your data', [zone, file ? previewTable('The first rows', file.draft.preview) : nothing, noteList(file?.draft.notes ?? [])])}
          ${file ? step('Pick the target', targetStep(file.draft)) : nothing}
          ${recipe !== null ? step('Check and train', recipeStep(recipe, file?.draft)) : nothing}
        </ol>`;
    },
  };
}

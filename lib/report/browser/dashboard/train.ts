import { html, nothing } from 'lit-html';
import { live } from 'lit-html/directives/live.js';
import { counted } from '../../../base/text';
import type { Draft } from '../../../explore/draft-schema';
import { warningList } from '../explore/warnings';
import { noteList, type Content } from '../shared/parts';
import { json, path } from './api';
import { dropZone } from './drop-zone';
import { Action, heading, type Screen, type View } from './view';

const step = (title: string, body: Content): Content =>
  html`<li>
    <h2>${title}</h2>
    ${body}
  </li>`;

export function trainView(screen: Screen): View<void> {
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
              html`<option value=${name}>${name} (${type}, ${counted(distinct, 'value')})</option>`,
          )}
        </select>
      </label>
      ${drafting.doing ? html`<label class="progress field"><progress></progress><small>${drafting.doing}</small></label>` : nothing}
      ${drafting.failure}`;

  const recipeStep = (text: string, { warnings }: Draft): Content =>
    html`${warningList(warnings, target)}
      <label class="field wide">
        <span class="muted">The recipe trains as it stands, and you can edit it.</span>
        <textarea
          rows=${Math.min(text.split('\n').length + 1, 22)}
          spellcheck="false"
          wrap="off"
          .value=${live(text)}
          @input=${(event: Event) => (recipe = (event.target as HTMLTextAreaElement).value)}
        ></textarea>
      </label>
      ${starting.failure}
      <p class="actions">${starting.button('Train', 'The run did not start', start, 'primary')}</p>`;

  return {
    title: 'Train a model',
    load: () => Promise.resolve(),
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
          ${step('Add your data', [zone, noteList(file?.draft.notes ?? [])])}
          ${file ? step('Pick the target', targetStep(file.draft)) : nothing}
          ${file && recipe !== null ? step('Check and train', recipeStep(recipe, file.draft)) : nothing}
        </ol>`;
    },
  };
}

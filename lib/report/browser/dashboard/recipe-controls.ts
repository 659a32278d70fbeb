// The usual choices of a recipe as controls. They read the YAML and change it, so the two cannot disagree.
import { html, nothing } from 'lit-html';
import { live } from 'lit-html/directives/live.js';
import { isScalar, isSeq, parseDocument, type Document } from 'yaml';
import { isTemporal } from '../../../base/format';
import type { Draft } from '../../../explore/draft-schema';
import type { Content } from '../shared/parts';

interface Choices {
  targets?: Record<string, { task?: string; positiveLabel?: string | number | boolean } | null>;
  features?: string[];
  testFraction?: number;
  splitBy?: { time?: string; group?: string };
}

const TEST_FRACTIONS = [0.1, 0.2, 0.25, 0.3];

function select(
  label: string,
  options: [value: string, text: string][],
  chosen: string,
  onChange: (value: string) => void,
): Content {
  return html`<label class="field">
    <span class="muted">${label}</span>
    <select @change=${(event: Event) => onChange((event.target as HTMLSelectElement).value)}>
      ${options.map(([value, text]) => html`<option value=${value} .selected=${live(value === chosen)}>${text}</option>`)}
    </select>
  </label>`;
}

export function recipeControls(text: string, { columns }: Draft, onEdit: (text: string) => void): Content {
  const document = parseDocument(text);
  const choices = document.errors.length === 0 ? (document.toJS() as Choices | null) : null;
  if (!choices?.targets) return html`<p class="actions muted">The controls come back once the YAML below is valid.</p>`;
  const edit = (change: (document: Document) => unknown): void => {
    change(document);
    onEdit(document.toString({ lineWidth: 0 }));
  };
  const { targets, testFraction, splitBy } = choices;
  const others = columns.filter(({ name }) => !Object.hasOwn(targets, name));
  const features = Array.isArray(choices.features) ? choices.features.map(String) : undefined;

  const positives = Object.entries(targets).map(([target, keys]) => {
    const values = columns.find(({ name }) => name === target)?.values;
    if (!values || !keys || keys.task === 'regression') return nothing;
    const options = values.map((value): [string, string] => [value, value]);
    const chosen = String(keys.positiveLabel ?? values.toSorted()[1]);
    return select(`Positive class of ${target}`, options, chosen, (value) =>
      edit((own) => own.setIn(['targets', target, 'positiveLabel'], own.createNode(value))),
    );
  });
  const splits: [string, string][] = [
    ['', 'Rows at random'],
    ...others
      .filter(({ type }) => isTemporal(type))
      .map(({ name }): [string, string] => [JSON.stringify({ time: name }), `The latest, by ${name}`]),
    ...others
      .filter(({ type, distinct }) => (type === 'text' || type === 'integer') && distinct >= 10)
      .map(({ name }): [string, string] => [JSON.stringify({ group: name }), `Whole groups of ${name}`]),
  ];
  const split = splitBy ? JSON.stringify(splitBy) : '';
  if (!splits.some(([value]) => value === split)) splits.push([split, 'As the recipe says']);
  const fractions = [...new Set([...TEST_FRACTIONS, testFraction ?? TEST_FRACTIONS[0]])].map(
    (share): [string, string] => [String(share), `${Math.round(100 * share)}%`],
  );

  const toggle = (name: string, isUsed: boolean): void =>
    edit((own) => {
      const list = own.get('features');
      if (!isSeq(list)) return;
      if (isUsed) list.add(own.createNode(name));
      else list.items = list.items.filter((item) => !isScalar(item) || String(item.value) !== name);
      // A column under `text` is learnt from, listed or not.
      const texts = own.get('text');
      if (!isUsed && isSeq(texts))
        texts.items = texts.items.filter((item) => !isScalar(item) || String(item.value) !== name);
    });
  const boxes = others.map(
    ({ name }) =>
      html`<label
        ><input
          type="checkbox"
          .checked=${live(features?.includes(name) ?? false)}
          @change=${(event: Event) => toggle(name, (event.target as HTMLInputElement).checked)}
        />
        ${name}</label
      >`,
  );
  return html`<div class="fields">
      ${positives}
      ${select('Test on', splits, split, (value) => edit((own) => (value ? own.set('splitBy', own.createNode(JSON.parse(value), { flow: true })) : own.delete('splitBy'))))}
      ${select('Share to test on', [['', 'The default'], ...fractions], String(testFraction ?? ''), (value) => edit((own) => (value ? own.set('testFraction', Number(value)) : own.delete('testFraction'))))}
    </div>
    ${
      features
        ? html`<fieldset class="boxes">
            <legend class="muted">Columns to learn from</legend>
            ${boxes}
          </fieldset>`
        : nothing
    }`;
}

import '../styles/index.css';
import '../styles/controls.css';
import { html, nothing, render } from 'lit-html';
import { modelsView, modelView } from '../dashboard/models';
import { runsView, runView } from '../dashboard/runs';
import { scoringsView, scoringView } from '../dashboard/scorings';
import { trainView } from '../dashboard/train';
import type { Screen, View } from '../dashboard/view';
import { Visit } from '../dashboard/visit';
import { brand } from '../shared/parts';

const tabs = [
  { name: 'runs', label: 'Runs', all: runsView, one: runView },
  { name: 'models', label: 'Models', all: modelsView, one: modelView },
  { name: 'scorings', label: 'Scorings', all: scoringsView, one: scoringView },
];

let visit: Visit;

/** Unlike decodeURIComponent, it takes a mistyped address. */
const decode = (segment: string): string => new URLSearchParams(`id=${segment}`).get('id') ?? '';

function navigate(): void {
  const [, name, id] = location.hash.split('/');
  const current = tabs.find((tab) => tab.name === name) ?? tabs[0];
  const open = (screen: Screen): View => {
    if (name === 'train') return trainView(screen, id && decode(id));
    return id ? current.one(screen, decode(id)) : current.all(screen);
  };
  visit = new Visit(open);
  document.title = `${visit.view.title} · Fanfold`;
  const links = tabs.map(
    (tab) => html`<a href="#/${tab.name}" aria-current=${tab === current ? 'page' : nothing}>${tab.label}</a>`,
  );
  render(
    html`<header class="top">
        ${brand}
        <nav aria-label="Sections">${links}</nav>
      </header>
      <main tabindex="-1">${visit.element}</main>`,
    document.body,
  );
  void visit.reload();
}

addEventListener('hashchange', () => {
  navigate();
  scrollTo(0, 0);
  document.querySelector('main')?.focus({ preventScroll: true });
});
document.addEventListener('visibilitychange', () => {
  if (!document.hidden) void visit.reload();
});
navigate();

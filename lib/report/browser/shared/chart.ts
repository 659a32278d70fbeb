import * as Plot from '@observablehq/plot';
import { html, type TemplateResult } from 'lit-html';
import { tick } from '../../../base/format';

export const ink = {
  accent: 'var(--accent)',
  soft: 'var(--accent-soft)',
  second: 'var(--second)',
  muted: 'var(--faint)',
  paper: 'var(--card)',
};

const hues = 8;

type Draw = (width: number) => Plot.PlotOptions;

/** Draws a plot at its own width, so that text keeps its size on any screen. */
class Chart extends HTMLElement {
  #draw?: Draw;
  #width = 0;
  readonly #observer = new ResizeObserver(([entry]) => {
    const width = Math.floor(entry.contentRect.width);
    if (width === this.#width) return;
    this.#width = width;
    requestAnimationFrame(() => this.#render());
  });

  set draw(draw: Draw) {
    this.#draw = draw;
    this.#render();
  }

  connectedCallback(): void {
    this.#observer.observe(this);
  }

  disconnectedCallback(): void {
    this.#observer.disconnect();
  }

  #render(): void {
    if (!this.#draw || this.#width === 0) return;
    const frame = { height: 230, marginTop: 26, marginRight: 16, marginBottom: 40, marginLeft: 46 };
    const plot = Plot.plot({ width: this.#width, ...frame, ...this.#draw(this.#width) });
    // The policy allows the page's own style sheet only.
    plot.querySelector('style')?.remove();
    this.replaceChildren(plot);
  }
}
customElements.define('fanfold-chart', Chart);

export const chart = (description: string, draw: Draw): TemplateResult =>
  html`<fanfold-chart role="img" aria-label=${description} .draw=${draw}></fanfold-chart>`;

const axis = { labelArrow: 'none', tickSize: 0, tickPadding: 6 } as const;

export const xAxis = (label: string | null, options?: Plot.ScaleOptions): Plot.ScaleOptions => ({
  ...axis,
  label,
  labelAnchor: 'center',
  labelOffset: 36,
  tickSpacing: 70,
  tickFormat: tick,
  ...options,
});

export const yAxis = (label: string | null, options?: Plot.ScaleOptions): Plot.ScaleOptions => ({
  ...axis,
  label,
  grid: true,
  ticks: 4,
  tickFormat: tick,
  ...options,
});

export const wholeTick = (value: number): string => (Number.isInteger(value) ? tick(value) : '');

/** What a perfect, or a useless, model would draw. */
export const guide = { stroke: ink.muted, strokeDasharray: '3 4', strokeWidth: 1 };

export const legend = (entries: [label: string, colour: string][]): TemplateResult =>
  html`<ul class="legend">
    ${entries.map(([label, colour]) => html`<li><i .style=${`background:${colour}`}></i>${label}</li>`)}
  </ul>`;

/** Shades of one hue for values with an order, and separate hues for the rest. */
export function palette(count: number, ordered = false): string[] {
  return Array.from({ length: count }, (_, at) => {
    if (ordered) return `color-mix(in oklab, var(--accent) ${25 + (75 * at) / (count - 1 || 1)}%, var(--card))`;
    return at < hues ? `var(--series-${at})` : `color-mix(in oklab, var(--series-${at % hues}) 45%, var(--card))`;
  });
}

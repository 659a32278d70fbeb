import * as Plot from '@observablehq/plot';
import { html, type TemplateResult } from 'lit-html';
import { duration } from '../../../base/format';
import { counted } from '../../../base/text';
import type { ActivitySpan } from '../../../training/types';
import { chart, ink, legend, xAxis } from '../shared/chart';
import { section } from '../shared/parts';

const steps: Record<ActivitySpan['step'], [label: string, colour: string]> = {
  prepare: ['Prepare', ink.muted],
  trial: ['Trial', ink.accent],
  refit: ['Final fit', ink.second],
  register: ['Register', 'var(--text)'],
};

/** Gives each worker a lane, and another wherever its activities overlap. */
function intoLanes(spans: ActivitySpan[]): (ActivitySpan & { lane: number })[] {
  const lanes: { worker: string; end: number }[] = [];
  return spans
    .toSorted((a, b) => a.start - b.start)
    .map((span) => {
      const free = lanes.findIndex(({ worker, end }) => worker === span.worker && end <= span.start);
      const lane = free < 0 ? lanes.length : free;
      lanes[lane] = span;
      return { ...span, lane };
    });
}

export function timeline(spans: ActivitySpan[]): TemplateResult {
  const placed = intoLanes(spans);
  const origin = placed[0].start;
  const elapsed = spans.reduce((last, span) => Math.max(last, span.end), origin) - origin;
  const work = spans.reduce((total, span) => total + span.end - span.start, 0);
  const workers = [...new Set(placed.map((span) => span.worker))];
  const lanes = [...new Map(placed.map((span) => [span.lane, workers.indexOf(span.worker) + 1]))];
  const workerOf = new Map(lanes);
  const laneHeight = Math.max(4, Math.min(26, 400 / lanes.length));
  const summary = `${counted(spans.length, 'step')} on ${counted(workers.length, 'worker')}: ${duration(work)} of work in ${duration(elapsed)}.`;
  const drawing = chart(summary, () => ({
    height: lanes.length * laneHeight + 48,
    marginTop: 8,
    marginLeft: laneHeight < 12 ? 8 : 64,
    x: xAxis('Seconds', { grid: true }),
    y: {
      type: 'band',
      domain: lanes.sort((a, b) => a[1] - b[1]).map(([lane]) => lane),
      axis: laneHeight < 12 ? null : 'left',
      label: null,
      tickSize: 0,
      tickFormat: (lane: number) => `Worker ${workerOf.get(lane)}`,
      padding: 0.25,
    },
    color: { domain: Object.keys(steps), range: Object.values(steps).map(([, colour]) => colour) },
    marks: [
      Plot.barX(placed, {
        x1: (span: ActivitySpan) => (span.start - origin) / 1000,
        x2: (span: ActivitySpan) => (span.end - origin) / 1000,
        y: 'lane',
        fill: 'step',
        insetLeft: -0.5,
        stroke: ink.paper,
        strokeWidth: 0.5,
        title: (span: ActivitySpan) => `${span.label}\n${duration(span.end - span.start)}`,
      }),
    ],
  }));
  const used = [...new Set(placed.map((span) => span.step))].map((step) => steps[step]);
  return section('Timeline', summary, html`<div class="card">${legend(used)}${drawing}</div>`);
}

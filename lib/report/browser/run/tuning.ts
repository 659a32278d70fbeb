import * as Plot from '@observablehq/plot';
import type { TemplateResult } from 'lit-html';
import { metricName, paramValue, score, shorten } from '../../../base/format';
import type { Params, TargetOutcome, TrialResult } from '../../../training/types';
import { chart, ink, xAxis, yAxis } from '../shared/chart';
import { figure } from '../shared/parts';

interface Candidate {
  params: Params;
  values: number[];
  round: number;
  /** It was dropped after trials on part of the rows. */
  partial: boolean;
}

/** Each candidate with its fold values from the last round that it reached. */
function candidatesOf(trials: TrialResult[]): Candidate[] {
  const candidates = new Map<number, Candidate>();
  for (const { candidate, params, round, value, share } of trials.toSorted((a, b) => a.round - b.round)) {
    if (value == null) continue;
    const known = candidates.get(candidate);
    if (known?.round === round) known.values.push(value);
    else candidates.set(candidate, { params, round, values: [value], partial: share != null });
  }
  return [...candidates.values()];
}

function paramScale(values: unknown[]): { scale: Plot.ScaleOptions; position: (value: unknown) => number | string } {
  const distinct = [...new Set(values)];
  const numbers = distinct.filter((value) => typeof value === 'number').sort((a, b) => a - b);
  const numeric = numbers.length === distinct.length;
  if (numeric && numbers.length > 6) {
    const wide = numbers[0] > 0 && numbers[numbers.length - 1] / numbers[0] >= 50;
    return {
      scale: wide ? { type: 'log', inset: 12, tickFormat: undefined, ticks: 3 } : { inset: 12 },
      position: Number,
    };
  }
  const domain = [...distinct.filter((value) => typeof value !== 'number'), ...numbers].map(paramValue);
  return { scale: { type: 'point', domain, tickFormat: (text: string) => shorten(text, 12) }, position: paramValue };
}

/** One plot for each parameter that took more than one value. */
export function tuningFigures(target: TargetOutcome, model: string, trials: TrialResult[]): TemplateResult[] {
  const candidates = candidatesOf(trials.filter((trial) => trial.model === model));
  const chosen = target.models[model].params;
  // A blend's parameters are the other models' weights, which the leaderboard gives.
  const tuned = [...new Set(candidates.flatMap(({ params }) => Object.keys(params)))].filter(
    (name) =>
      !Object.hasOwn(target.models, name) && new Set(candidates.map(({ params }) => paramValue(params[name]))).size > 1,
  );
  const metric = metricName(target.metric);

  return tuned.map((name) => {
    const { scale, position } = paramScale(candidates.map(({ params }) => params[name]));
    const points = candidates.map(({ params, values, partial }) => {
      const mean = values.reduce((sum, value) => sum + value) / values.length;
      return {
        x: position(params[name]),
        mean,
        partial,
        low: Math.min(...values),
        high: Math.max(...values),
        won: tuned.every((key) => paramValue(params[key]) === paramValue(chosen[key])),
        title: [...tuned.map((key) => `${key} ${paramValue(params[key])}`), `${metric} ${score(mean)}`].join('\n'),
      };
    });
    const winners = points.filter((point) => point.won);
    return figure(
      `${model}: ${name}`,
      `Chose ${paramValue(chosen[name])}`,
      chart(`Validation ${metric} of ${model} against ${name}`, () => ({
        height: 170,
        marginLeft: 52,
        marginBottom: 22,
        x: xAxis(null, scale),
        y: yAxis(metric, { nice: true, inset: 6 }),
        marks: [
          Plot.rect(winners.slice(0, 1), { y1: 'low', y2: 'high', fill: ink.accent, fillOpacity: 0.1 }),
          Plot.dot(points, {
            x: 'x',
            y: 'mean',
            r: 3,
            fill: ({ partial }: Candidate) => (partial ? ink.paper : ink.muted),
            stroke: ink.muted,
            title: 'title',
          }),
          Plot.dot(winners, { x: 'x', y: 'mean', r: 5.5, fill: ink.accent, stroke: ink.paper, title: 'title' }),
        ],
      })),
    );
  });
}

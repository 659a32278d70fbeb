import type { Table } from 'apache-arrow';
import { z } from 'zod';
import { InputError, suggest } from '../../base/errors';
import { evaluatorOf, vectorAt, type Frame, type GivenParams, type ParamMap, type StageSpec } from '../core';

export const AT_K_METRICS = ['ndcgAtK', 'precisionAtK', 'recallAtK', 'meanAveragePrecisionAtK'] as const;
type ListMetric = (typeof AT_K_METRICS)[number] | 'meanAveragePrecision';

/** Of one list. `hits` are the places, from 0 and ascending, that hold one of the `relevant` items. */
export function listMetric(name: ListMetric, hits: readonly number[], relevant: number, k: number): number {
  if (relevant === 0) return 0;
  const cutoff = name === 'meanAveragePrecision' ? Infinity : k;
  const counted = hits.filter((place) => place < cutoff);
  const possible = Math.min(relevant, cutoff);
  if (name === 'precisionAtK') return counted.length / k;
  if (name === 'recallAtK') return counted.length / relevant;
  if (name !== 'ndcgAtK')
    return counted.reduce((total, place, before) => total + (before + 1) / (place + 1), 0) / possible;
  const gain = (places: number[]): number => places.reduce((total, place) => total + 1 / Math.log(place + 2), 0);
  return gain(counted) / gain([...Array(possible).keys()]);
}

const spec = {
  name: 'RankingEvaluator',
  summary: 'How well ordered lists of items find the relevant ones, as a mean over the rows.',
  params: {
    metricName: z
      .enum(['meanAveragePrecision', ...AT_K_METRICS])
      .default('meanAveragePrecision')
      .describe('The metric to compute.'),
    k: z.int().min(1).default(10).describe('How many places of a list the `…AtK` metrics look at.'),
    predictionCol: z.string().default('prediction').describe('The lists of predicted ids, best first.'),
    labelCol: z.string().default('label').describe('The lists of relevant ids.'),
  },
} satisfies StageSpec;

export class RankingEvaluator extends evaluatorOf(spec) {
  /** Reads the table itself, since a frame cannot hold lists of numbers that differ in length. */
  override evaluate(table: Table, extra?: ParamMap | GivenParams<typeof spec>): number {
    const names = table.schema.fields.map(({ name }) => name);
    return (extra ? this.copy(extra) : this).evaluateLists((name) => {
      const column = table.getChild(name);
      if (!column) throw new InputError(`There is no column "${name}". ${suggest(name, names)}`);
      return Array.from(column as Iterable<unknown>, (cell) => {
        if (typeof cell !== 'object') throw new InputError(`Column "${name}" must hold lists of ids.`);
        return Array.from((cell ?? []) as Iterable<unknown>, String);
      });
    });
  }

  evaluateFrame(frame: Frame): number {
    return this.evaluateLists((name) => {
      const column = frame.column(name);
      return Array.from({ length: frame.rowCount }, (_, row) =>
        column.kind === 'tokens'
          ? Array.from(
              column.codes.subarray(column.offsets[row], column.offsets[row + 1]),
              (code) => column.dictionary[code],
            )
          : Array.from(vectorAt(frame.vectors(name).vectors, row), String),
      );
    });
  }

  isLargerBetter(): boolean {
    return true;
  }

  private evaluateLists(read: (column: string) => string[][]): number {
    const { metricName, k, predictionCol, labelCol } = this.params;
    const [predictions, labels] = [read(predictionCol), read(labelCol)];
    if (labels.length === 0) throw new InputError('There are no rows to evaluate.');
    const total = predictions.reduce((sum, list, row) => {
      const relevant = new Set(labels[row]);
      const hits = [...list.keys()].filter((place) => relevant.has(list[place]));
      return sum + listMetric(metricName, hits, relevant.size, k);
    }, 0);
    return total / labels.length;
  }
}

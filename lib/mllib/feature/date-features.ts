import { z } from 'zod';
import {
  denseVectors,
  estimatorOf,
  modelOf,
  together,
  wholeRows,
  type Frame,
  type Rows,
  type SlotGroup,
  type StageSpec,
  type Vectors,
} from '../core';
import { columnPair, oneColumn } from './column-params';
import { concatenate } from './concatenate';
import { presentValues } from './missing-values';
import { oneHot } from './one-hot-encoder';

const spec = {
  name: 'DateFeatures',
  summary:
    'Beyond Spark: turns dates and times into elapsed days, month, day, weekday and hour, in UTC. ' +
    'It leaves out the parts that never vary in training, and leaves no missing value.',
  params: {
    ...oneColumn,
    encoding: z
      .enum(['linear', 'tree'])
      .default('linear')
      .describe(
        'One slot for each month, weekday and hour seen in training (linear), or one number for each part (tree).',
      ),
  },
} satisfies StageSpec;

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const calendar = new Date(0);
const on = (time: number): Date => (calendar.setTime(time), calendar);
const modulo = (value: number, period: number): number => value - Math.floor(value / period) * period;

/** Each gives NaN for a missing value, but for `missing`. Monday is weekday 1. */
const PARTS = {
  elapsedDays: (time: number) => time / DAY,
  month: (time: number) => on(time).getUTCMonth() + 1,
  day: (time: number) => on(time).getUTCDate(),
  weekday: (time: number) => modulo(Math.floor(time / DAY) + 3, 7) + 1,
  hour: (time: number) => Math.floor(modulo(time, DAY) / HOUR),
  timeOfDay: (time: number) => modulo(time, DAY) / HOUR,
  missing: (time: number) => Number(Number.isNaN(time)),
};

type PartName = keyof typeof PARTS;

/** A number counted from `zero`, with what fills its missing values; or one slot for each of `categories`, all 0 in a missing value. */
type Part = { name: PartName; zero: number; filler: number } | { name: PartName; categories: number[] };

const PLANS: Record<'linear' | 'tree', { ofDate: PartName[]; ofTime: PartName; oneHot: PartName[] }> = {
  linear: { ofDate: ['elapsedDays', 'month', 'weekday'], ofTime: 'hour', oneHot: ['month', 'weekday', 'hour'] },
  tree: { ofDate: ['elapsedDays', 'month', 'day', 'weekday'], ofTime: 'timeOfDay', oneHot: [] },
};

export class DateFeatures extends estimatorOf(spec) {
  fitFrame(frame: Frame): DateFeaturesModel {
    return this.fitRows(wholeRows(frame));
  }

  fitRows(rows: Rows): DateFeaturesModel {
    const { input } = columnPair(this);
    const plan = PLANS[this.params.encoding];
    const names: PartName[] = [
      ...(rows.head.numbers(input).origin === 'time' ? [] : plan.ofDate),
      plan.ofTime,
      'missing',
    ];
    const parts = together(names, (name): Part[] => {
      const isOneHot = plan.oneHot.includes(name);
      const { values, total, count } = rows.sum(`${name} ${isOneHot} of ${input}`, {
        accumulate(frame) {
          const seen = presentValues(frame.numbers(input).values.map(PARTS[name]));
          // Two values are enough to show that it varies.
          const some = isOneHot
            ? new Set(seen)
            : [...seen.subarray(0, 1), ...seen.filter((value) => value !== seen[0]).subarray(0, 1)];
          return {
            values: new Map([...some].map((value) => [value, 1])),
            total: seen.reduce((sum, value) => sum + value, 0),
            count: seen.length,
          };
        },
      });
      if (values.size < 2) return [];
      if (isOneHot) return [{ name, categories: [...values.keys()].sort((left, right) => left - right) }];
      // Days since 1970 would dwarf their own spread, which a model without an intercept cannot make up for.
      const zero = name === 'elapsedDays' ? Math.floor(total / count) : 0;
      return [{ name, zero, filler: total / count - zero }];
    });
    return new DateFeaturesModel(this.params, { parts: parts.flat() });
  }
}

export class DateFeaturesModel extends modelOf<typeof spec, { parts: readonly Part[] }>(spec, 'DateFeaturesModel') {
  transformFrame(frame: Frame): Frame {
    const { input, output } = columnPair(this);
    const { values, source = input } = frame.numbers(input);
    const { parts } = this.state;
    const groups = parts.map((part): SlotGroup => {
      const slotNames = 'categories' in part ? part.categories.map(String) : undefined;
      return { name: `${input}_${part.name}`, size: slotNames?.length ?? 1, source, slotNames };
    });
    const vectors = concatenate(
      parts.map((part) => encodePart(part, values)),
      frame.rowCount,
    );
    return frame.with(output, { kind: 'vector', vectors, groups });
  }
}

function encodePart(part: Part, times: Float64Array): Vectors {
  const read = PARTS[part.name];
  const values = new Float64Array(times.length);
  for (let row = 0; row < times.length; row++) {
    const value = read(times[row]);
    if ('categories' in part) values[row] = part.categories.indexOf(value);
    else values[row] = Number.isFinite(value) ? value - part.zero : part.filler;
  }
  if (!('categories' in part)) return denseVectors(times.length, 1, values);
  return oneHot(values, part.categories.length, part.categories.length);
}

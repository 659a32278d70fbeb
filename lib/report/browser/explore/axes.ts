import type * as Plot from '@observablehq/plot';
import { isMoment, typedValue } from '../../../base/format';
import type { ColumnType } from '../../../data/types';

/** What an axis needs to show a column of this type. */
export function scaleOf(type: ColumnType): Plot.ScaleOptions {
  if (!isMoment(type)) return {};
  const clock = (moment: Date): string => typedValue('time', Number(moment)).slice(0, 5);
  return { type: 'utc', ticks: 3, tickFormat: type === 'time' ? clock : undefined };
}

import type * as Plot from '@observablehq/plot';
import { isTemporal, typedValue } from '../../../base/format';
import type { ColumnType } from '../../../data/types';

/** What an axis needs to show a column of this type. */
export function scaleOf(type: ColumnType): Plot.ScaleOptions {
  if (!isTemporal(type)) return {};
  const clock = (timestamp: Date): string => typedValue('time', Number(timestamp)).slice(0, 5);
  return { type: 'utc', ticks: 3, tickFormat: type === 'time' ? clock : undefined };
}

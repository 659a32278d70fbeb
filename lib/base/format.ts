// Pages and the terminal are in English, and their numbers match what recipes spell.
const locale = 'en-US';
const whole = new Intl.NumberFormat(locale, { maximumFractionDigits: 0 });
const significant = new Intl.NumberFormat(locale, { maximumSignificantDigits: 4 });
const padded = new Intl.NumberFormat(locale, { minimumSignificantDigits: 4, maximumSignificantDigits: 4 });
const compact = new Intl.NumberFormat(locale, { notation: 'compact', maximumSignificantDigits: 6 });
const precise = new Intl.NumberFormat(locale, { maximumSignificantDigits: 7, useGrouping: false });
const timestamp = new Intl.DateTimeFormat('en-GB', { dateStyle: 'medium', timeStyle: 'short' });

export const none = '–';

/** JSON turns NaN and the infinities into null. */
type Figure = number | null | undefined;

export function number(value: Figure): string {
  if (value == null || !Number.isFinite(value)) return none;
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4)) return value.toExponential(2).replace(/\.?0+e/, 'e');
  return (size >= 1000 ? whole : significant).format(value + 0);
}

/** A metric's value, with a steady number of digits so that a column of them lines up. */
export function score(value: Figure): string {
  if (value == null || !Number.isFinite(value)) return none;
  const size = Math.abs(value);
  if (size >= 1000 || (value > 0 && value < 1e-3)) return number(value);
  return size <= 1 ? value.toFixed(4) : padded.format(value);
}

/** With every digit that may tell it from its neighbour. */
export function tick(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e15 || size < 1e-4) return number(value);
  return (size >= 1e4 ? compact : precise).format(value);
}

export function percent(share: number): string {
  if (share > 0 && share < 0.001) return '<0.1%';
  if (share < 1 && share > 0.999) return '>99.9%';
  return `${Number((share * 100).toFixed(1))}%`;
}

export const dateTime = (instant: string): string => timestamp.format(new Date(instant));

export function duration(milliseconds: number): string {
  const seconds = Math.round(milliseconds / 1000);
  if (milliseconds < 1000) return `${Math.round(milliseconds)} ms`;
  if (seconds < 60) return `${Number((milliseconds / 1000).toFixed(1))} s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
  return `${Math.floor(seconds / 3600)} h ${Math.floor((seconds % 3600) / 60)} min`;
}

export const shorten = (text: string, length: number): string =>
  text.length > length ? `${[...text].slice(0, length - 1).join('')}…` : text;

export function paramValue(value: unknown): string {
  if (value === undefined) return 'default';
  if (typeof value === 'number') return Number.isInteger(value) ? String(value) : number(value);
  return typeof value === 'string' ? value : JSON.stringify(value);
}

const metricNames = new Map([
  ['areaUnderROC', 'ROC AUC'],
  ['areaUnderPR', 'PR AUC'],
  ['accuracy', 'Accuracy'],
  ['f1', 'Weighted F1'],
  ['precisionByLabel', 'Precision'],
  ['recallByLabel', 'Recall'],
  ['fMeasureByLabel', 'F1'],
  ['logLoss', 'Log loss'],
  ['weightedPrecision', 'Weighted precision'],
  ['weightedRecall', 'Weighted recall'],
  ['rmse', 'RMSE'],
  ['mse', 'MSE'],
  ['mae', 'MAE'],
  ['r2', 'R²'],
  ['coverage', 'Coverage'],
  ['intervalWidth', 'Interval width'],
  ['silhouette', 'Silhouette'],
]);

export const metricName = (metric: string): string => metricNames.get(metric) ?? metric;

/** Empty until the work has ended. */
export const elapsed = ({ createdAt, endedAt }: { createdAt: string; endedAt: string | null }): string =>
  endedAt ? duration(Date.parse(endedAt) - Date.parse(createdAt)) : '';

export const isTemporal = (type: string | undefined): boolean =>
  type === 'date' || type === 'time' || type === 'timestamp';

/** A number of a frame as its column's type spells it. */
export function typedValue(type: string, value: Figure): string {
  if (value == null) return none;
  if (!isTemporal(type)) return Math.abs(value) < 1e4 && Number.isInteger(value) ? String(value) : number(value);
  const [date, time] = new Date(value).toISOString().slice(0, -5).split('T');
  return type === 'date' ? date : type === 'time' ? time : `${date} ${time}`;
}

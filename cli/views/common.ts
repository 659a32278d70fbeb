/** In this machine's time zone, to the minute. */
export function localTime(instant: string): string {
  return new Date(instant).toLocaleString('sv-SE').slice(0, 16);
}

export function duration({ createdAt, endedAt }: { createdAt: string; endedAt: string | null }): string {
  if (!endedAt) return '';
  const seconds = (Date.parse(endedAt) - Date.parse(createdAt)) / 1000;
  return seconds < 120 ? `${seconds.toFixed(1)} s` : `${Math.round(seconds / 60)} min`;
}

const HEADLINE_METRICS = [
  ['areaUnderROC', 'areaUnderPR', 'accuracy', 'precisionByLabel', 'recallByLabel', 'fMeasureByLabel'],
  ['accuracy', 'f1', 'logLoss'],
  ['rmse', 'mae', 'r2', 'coverage', 'intervalWidth'],
];

/** The few of a task's metrics that fit a terminal; `--json` has them all. */
export function headlineMetrics(metrics: Record<string, number>): string[] {
  const names = HEADLINE_METRICS.find(([first]) => first in metrics) ?? Object.keys(metrics);
  return names.filter((name) => name in metrics);
}

const METRIC_LABELS = new Map([
  ['precisionByLabel', 'precision'],
  ['recallByLabel', 'recall'],
  ['fMeasureByLabel', 'F1'],
  ['f1', 'weighted F1'],
]);

/** Spark's `f1` is a mean over the classes, and easily taken for that of the positive one. */
export const metricLabel = (metric: string): string => METRIC_LABELS.get(metric) ?? metric;

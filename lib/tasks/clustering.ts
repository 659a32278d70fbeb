import { METRIC_NAMES } from '../mllib/evaluation/metric-names';
import { silhouette } from '../mllib/evaluation/silhouette';
import { scoredRows } from './diagnostics';
import type { Task } from './task';

const MOST_CLUSTERS = 10;

export const clustering: Task = {
  name: 'clustering',
  metrics: METRIC_NAMES.clustering,
  encodeLabel: (_name, { metric = METRIC_NAMES.clustering[0] }) => ({ metric }),
  defaultSearch: ({ trainRows }) => ({
    models: [{ name: 'kmeans', estimator: 'KMeans', style: 'scaled', grid: clusterCounts(trainRows) }],
  }),
  defaultGrid: (trainRows, params) => ('k' in params ? {} : clusterCounts(trainRows)),
  metric: (_target, { features, prediction, weight }) =>
    features && prediction.some((cluster) => cluster !== prediction[0])
      ? silhouette(features.vectors, prediction, weight)
      : NaN,
  describe(_target, outcomes) {
    const sizes: (number | undefined)[] = [];
    for (const row of scoredRows(outcomes))
      sizes[outcomes.prediction[row]] = (sizes[outcomes.prediction[row]] ?? 0) + 1;
    return sizes.length > 0 ? { clusterSizes: Array.from(sizes, (size) => size ?? 0) } : {};
  },
  outputs: (prefix) => [
    { column: { name: `${prefix}_prediction`, type: 'integer' }, read: ({ prediction }) => prediction },
  ],
  driftKind: () => 'categories',
};

function clusterCounts(trainRows: number): Record<string, number[]> {
  const most = Math.max(2, Math.min(MOST_CLUSTERS, Math.floor(trainRows / 6)));
  return { k: Array.from({ length: most - 1 }, (_, index) => index + 2) };
}

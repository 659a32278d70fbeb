// Real US domestic flights of 2001, from the Bureau of Transportation Statistics by way of `vega-datasets`.
import { cpSync } from 'node:fs';
import path from 'node:path';

export const MODEL = 'flights';

/** Everything that it reads is known from the timetable and the time of departure. */
export const recipe = (data: string): string => `name: ${MODEL}
data: ${JSON.stringify(data)}
derive:
  hour: hour(departure) + minute(departure) / 60
  weekday: dayname(departure)
features: [hour, weekday, origin, destination, distance]
targets:
  late:
    task: classification
    metric: areaUnderROC
    models:
      logistic:
        estimator: LogisticRegression
        params: { maxIter: 20, regParam: 0.05 }
      boosted:
        estimator: HistGradientBoostingClassifier
        params: { maxIter: 60, minSamplesLeaf: 200 }
        grid: { maxLeafNodes: [7, 15] }
`;

/** Copies the samples that the build made: January to May to train on, and June, which the model will not have seen. */
export function writeFlights(folder: string): { past: string; june: string } {
  cpSync(path.join(__dirname, '../../demo'), folder, { recursive: true });
  return { past: path.join(folder, 'january-to-may.parquet'), june: path.join(folder, 'june.csv') };
}

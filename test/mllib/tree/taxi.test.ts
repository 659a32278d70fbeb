import { localFiles, readTable } from '../../../lib/data';
import * as mllib from '../../../lib/mllib';
import { describeShared, shared } from '../../support/shared';

/** Spark's figures are those of docs/performance.md. Another seed moves them by about this much. */
const WITHIN = 1.01;
const NUMBERS = ['pickup_hour', 'passenger_count', 'trip_time_in_secs', 'trip_distance', 'fare_amount'];

async function december(label: 'tipped' | 'tip_amount') {
  const read = async (part: string) => {
    const files = await localFiles(shared('data/taxi', `december-${part}.parquet`));
    const { frame } = await readTable(files, {
      seed: 0,
      wanted: [],
      keepOthers: true,
      labels: [],
      byteBudget: 1e9,
      skipFingerprints: true,
    });
    return frame.with('label', frame.column(label));
  };
  const frames = [await read('train'), await read('test')];
  const outputCols = ['payment', 'time'];
  const stages = [
    new mllib.StringIndexer({ inputCols: ['payment_type', 'TrafficTimeBins'], outputCols }),
    new mllib.VectorAssembler({ inputCols: [...outputCols, ...NUMBERS], outputCol: 'features' }),
  ];
  const encoder = new mllib.Pipeline({ stages }).fitFrame(frames[0]);
  return frames.map((frame) => encoder.transformFrame(frame));
}

describeShared('on the December taxi trips', () => {
  test("the forest comes within 0.003 of Spark's area, and ten small boosted trees near a full booster's", async () => {
    const [train, unseen] = await december('tipped');
    const area = (estimator: mllib.Estimator<any>) =>
      new mllib.BinaryClassificationEvaluator().evaluateFrame(estimator.fitFrame(train).transformFrame(unseen));
    expect(area(new mllib.RandomForestClassifier({ numTrees: 25 }))).toBeGreaterThan(0.9848 - 0.003);
    const fullBooster = area(new mllib.HistGradientBoostingClassifier({ maxIter: 30 }));
    expect(area(new mllib.GBTClassifier({ maxIter: 10, maxDepth: 3 }))).toBeGreaterThan(fullBooster - 0.001);
  });

  test("regressors reach Spark's errors, and the booster LightGBM's", async () => {
    const [train, unseen] = await december('tip_amount');
    const rmse = (estimator: mllib.Estimator<any>) =>
      new mllib.RegressionEvaluator().evaluateFrame(estimator.fitFrame(train).transformFrame(unseen));
    expect(rmse(new mllib.RandomForestRegressor({ numTrees: 25, maxDepth: 10 }))).toBeLessThan(0.9828 * WITHIN);
    expect(rmse(new mllib.GBTRegressor({ maxIter: 10, maxDepth: 4 }))).toBeLessThan(0.9912 * WITHIN);
    expect(rmse(new mllib.HistGradientBoostingRegressor())).toBeLessThan(0.9839);
  });
});

import { tableFromArrays } from 'apache-arrow';
import {
  BlendModel,
  DecisionTreeClassifier,
  DecisionTreeRegressor,
  LinearRegression,
  loadModel,
  LogisticRegression,
  Pipeline,
  saveModel,
  VectorAssembler,
  type Estimator,
  type Transformer,
} from '../../../lib/mllib';
import { cellsOf, expectClose } from '../../support/spark';

const table = tableFromArrays({ x: Float64Array.of(1, 2, 3, 4, 5, 6), label: Float64Array.of(0, 0, 1, 0, 1, 1) });
const fit = (estimator: Estimator) =>
  new Pipeline({ stages: [new VectorAssembler({ inputCols: ['x'], outputCol: 'features' }), estimator] }).fit(table);
const cells = (model: Transformer, column: string) => cellsOf(model.transform(table), column).flat() as number[];

test.each([
  ['prediction', [new LinearRegression(), new DecisionTreeRegressor()]],
  ['probability', [new LogisticRegression(), new DecisionTreeClassifier()]],
])("averages its members' %s, also once saved", (column, estimators) => {
  const members = estimators.map(fit);
  const blend = loadModel(saveModel(new BlendModel({}, { members, weights: [0.25, 0.75] })));
  const [first, second] = members.map((member) => cells(member, column));
  expectClose(
    cells(blend, column),
    first.map((value, at) => 0.25 * value + 0.75 * second[at]),
    1e-12,
  );
});

test('predicts the class with the largest mean probability', () => {
  const members = [fit(new LogisticRegression()), fit(new DecisionTreeClassifier())];
  expect(cells(members[0], 'prediction')).toEqual([0, 0, 0, 1, 1, 1]);
  expect(cells(new BlendModel({}, { members, weights: [0.5, 0.5] }), 'prediction')).toEqual([0, 0, 1, 0, 1, 1]);
});

import { localFiles } from '../../../lib/data';
import { BlendModel } from '../../../lib/mllib/ensemble';
import { PipelineModel } from '../../../lib/mllib/core';
import { Scorer } from '../../../lib/scoring/scorer';
import { columnsOf } from '../../../lib/tasks/prediction';
import { lacksPackage } from '../../support/python';
import { describeShared, describeUnless, shared } from '../../support/shared';
import { trainInProcess } from '../../training/run-in-process';
import { expectSameAnswers } from './runtime';

describeShared('on real data', () => {
  describeUnless(lacksPackage('onnxruntime'), 'ONNX Runtime answers as the app does', () => {
    test.each([
      ['titanic/titanic.csv', 1, 'Survived', 'LogisticRegression', 'HistGradientBoostingClassifier'],
      ['adult/train.csv', 0.1, 'label_IsOver50K', 'LogisticRegression', 'HistGradientBoostingClassifier'],
      ['taxi/joined-train.tsv', 0.5, 'tip_amount', 'LinearRegression', 'HistGradientBoostingRegressor'],
    ])('for a blend on %s', async (file, sample, target, linear, booster) => {
      const models = {
        linear: { estimator: linear, grid: {} },
        booster: { estimator: booster, params: { maxIter: 30 }, grid: {} },
      };
      const {
        spec,
        frame,
        models: fitted,
      } = await trainInProcess(
        { sample, folds: 2, targets: { [target]: { models } } },
        await localFiles(shared('data', file)),
      );
      const members = fitted.filter(({ name }) => name in models).map(({ model }) => model);
      const { predictionCol, probabilityCol = '' } = columnsOf(members[0]);
      const blend = new PipelineModel(
        {},
        { stages: [new BlendModel({ predictionCol, probabilityCol }, { members, weights: [0.3, 0.7] })] },
      );
      const [{ inputs, best }] = spec.targets;
      const cell = (name: string, row: number, at: number) => {
        const column: any = frame.column(name);
        if ((row + at) % 23 === 0) return null;
        if (column.kind === 'text')
          return (row + at) % 19 === 0 ? 'never seen' : (column.dictionary[column.codes[row]] ?? null);
        return Number.isNaN(column.values[row]) ? null : column.values[row];
      };
      const given = Array.from({ length: 600 }, (_, row) =>
        Object.fromEntries(inputs.map((name, at) => [name, cell(name, row, at)])),
      );
      const dates = spec.table.columns.filter(({ name, type }) => type === 'timestamp' && inputs.includes(name));
      const rows = given.map((row) => ({
        ...row,
        ...Object.fromEntries(dates.map(({ name }) => [name, row[name] && new Date(row[name]).toISOString()])),
      }));
      await expectSameAnswers(new Scorer({ spec, models: [{ target, name: best, model: blend }] }), rows, given);
    });
  });
});

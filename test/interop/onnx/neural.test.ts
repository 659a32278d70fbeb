import { exportOnnx } from '../../../lib/interop/onnx';
import { Scorer } from '../../../lib/scoring/scorer';
import { lacksPackage } from '../../support/python';
import { describeUnless } from '../../support/shared';
import { colourRows, train } from '../../training/support';
import { runOnnx } from './runtime';

describeUnless(lacksPackage('onnxruntime'), 'ONNX Runtime answers as the float32 models do', () => {
  test('for a number, two classes and three', async () => {
    const rows = colourRows(150).map((row) => ({ ...row, band: `b${Math.floor(Number(row.y) / 1.9)}` }));
    const both = (kind: string) => ({
      models: {
        neural: { estimator: `NeuralNetwork${kind}`, params: { hiddenUnits: 10, numBins: 4, maxIter: 10 } },
        kernel: { estimator: `KernelRidge${kind}`, params: { maxIter: 8 } },
      },
    });
    const targets = { y: both('Regressor'), high: both('Classifier'), band: both('Classifier') };
    const { spec, models } = await train({ features: ['x', 'colour'], folds: 1, targets }, rows);
    const scorer = new Scorer({ spec: { ...spec, scoreWith: 'all' }, models });
    const asked = [...rows.slice(0, 40), { x: null, colour: 'mauve' }, { x: 40, colour: 'red' }];
    const { predictions } = await scorer.predict(asked);
    const near = (value: unknown) => (typeof value === 'number' ? expect.closeTo(value, 3) : (value ?? null));
    expect(runOnnx(exportOnnx(scorer, 'test', 1).bytes, asked)).toEqual(
      predictions.map((row) => Object.fromEntries(scorer.request.outputs.map(({ name }) => [name, near(row[name])]))),
    );
  });
});

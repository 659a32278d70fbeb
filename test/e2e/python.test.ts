import { execFile } from 'node:child_process';
import path from 'node:path';
import { promisify } from 'node:util';
import { useApp } from '../support/app';
import { describeUnless, projectRoot } from '../support/shared';
import { lacksPackage, PYTHON } from '../support/python';

describeUnless(lacksPackage('pandas') || lacksPackage('requests'), 'the Python example', () => {
  const app = useApp();

  test('trains, scores a DataFrame, predicts live and sends labels', async () => {
    const script = path.join(projectRoot, 'examples/python/fanfold_client.py');
    const env = { ...process.env, FANFOLD_KEY: app.host.key ?? '' };
    const { stdout } = await promisify(execFile)(PYTHON, [script, app.host.url], { env });
    expect(stdout).toContain('Trained version 1');
    expect(stdout).toContain('Live predictions are the same: True');
    expect(stdout).toContain('Labels matched: 12 of 12');
  });
});

import { useApp } from '../support/app';
import { toCsv, tripRecipe, trips } from '../support/trips';
import { describeInBrowser, openPage } from './browser';

describeInBrowser('the dashboard', () => {
  const app = useApp();

  test('uploads a large file in parts, and deletes only after saying what will go and getting a yes', async () => {
    await app.upload('datasets/trips.csv', toCsv(trips(200)));
    const targets = { tip: { models: { line: { estimator: 'LinearRegression' } } } };
    await app.train(tripRecipe('tips', { features: ['fare'], folds: 0, targets }));
    const page = await openPage(`${app.host.url}/dashboard?code=${app.host.key ?? 'key'}#/models/tips`);
    const buffer = Buffer.from(toCsv(trips(1000).map((row) => ({ ...row, remark: 'x'.repeat(9000) }))));
    await page.locator('input[type=file]').setInputFiles({ name: 'large.csv', mimeType: 'text/csv', buffer });
    await page.getByText('Download the result').waitFor();
    const [{ input }] = await app.scorings('tips');
    expect((await app.download(input)).equals(buffer)).toBe(true);

    const answer = (label: string, choice: 'accept' | 'dismiss') =>
      new Promise<string>((resolve, reject) => {
        page
          .removeAllListeners('dialog')
          .once('dialog', (dialog) => dialog[choice]().then(() => resolve(dialog.message())));
        page.getByRole('button', { name: label }).click().catch(reject);
      });
    expect(await answer('Delete the scoring', 'dismiss')).toContain(input);
    expect(await app.list('incoming')).toEqual([input]);
    await answer('Delete the scoring', 'accept');
    await page.getByText('Nothing scored yet').waitFor();
    await page.evaluate(() => (location.hash = '#/models/tips'));
    expect(await answer('Delete the model', 'accept')).toContain('1 version');
    await page.getByText('No models yet').waitFor();
  });
});

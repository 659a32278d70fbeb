import { parse } from 'yaml';
import { printTable } from '../../cli/output';
import { App } from '../support/app';
import { toCsv, tripRecipe, trips } from '../support/trips';
import { describeInBrowser, expectTidy, openPage, PHONE } from './browser';

describeInBrowser('from a failed run to a scored file', () => {
  const app = new App();
  beforeAll(async () => (await app.start()).upload('datasets/trips.csv', toCsv(trips(400))));
  afterAll(() => app.host?.stop());
  const open = (hash: string, options = {}) =>
    openPage(`${app.host.url}/dashboard?code=${app.host.key ?? ''}${hash}`, options);

  test('a failed run is edited by its controls, and tried again', async () => {
    const targets = { tipped: { models: { logistic: { estimator: 'LogisticRegression' } } } };
    const { id } = await app.train(
      tripRecipe('retried', { targets, derive: {}, features: ['fare', 'zone', 'tip'], filter: 'fare < 0' }),
    );
    const page = await open(`#/runs/${id}`);
    await page.getByRole('link', { name: 'Edit and retry' }).click();
    await page.getByRole('group', { name: 'The first rows' }).getByText('1000004').waitFor();
    const editor = page.getByRole('textbox');
    await editor.fill((await editor.inputValue()).replace('fare < 0', 'fare > 0'));
    await page.getByLabel('Positive class of tipped').selectOption('no');
    await page.getByLabel('Share to test on').selectOption('0.3');
    await page.getByLabel('Test on', { exact: false }).first().selectOption({ label: 'Whole groups of hour' });
    await page.getByRole('checkbox', { name: 'tip' }).uncheck();
    await page.getByRole('checkbox', { name: 'payment' }).check();
    expect(parse(await editor.inputValue())).toMatchObject({
      features: ['fare', 'zone', 'payment'],
      testFraction: 0.3,
      splitBy: { group: 'hour' },
      targets: { tipped: { positiveLabel: 'no' } },
    });
    await page.getByRole('button', { name: 'Train' }).click();
    await page.getByText('Version 1 was promoted to champion').waitFor();
    await expectTidy(page);
  });

  test('runs are filtered, and models show their figures', async () => {
    const page = await open('#/runs');
    await page.getByLabel('Status').selectOption('failed');
    await page.getByText('Succeeded', { exact: true }).waitFor({ state: 'detached' });
    expect(await page.locator('tbody tr').count()).toBe(1);
    await page.getByRole('link', { name: 'Models' }).click();
    const [{ champion }] = (await app.get('/models')).models;
    expect(champion).toEqual([{ target: 'tipped', metric: 'areaUnderROC', value: expect.any(Number) }]);
    await page.getByText(/tipped: .*0\.\d+/).waitFor();
  });

  test('a scoring shows its first rows, and its failed rows with their causes', async () => {
    const rows = trips(300, 2).map((row, at) => (at === 250 ? { ...row, fare: '<b>free</b>' } : row));
    const { id } = await app.drop('retried', 'new.csv', toCsv(rows));
    const { first, failed } = await app.get(`/scorings/${id}/preview`);
    expect([first.rows.length, failed.rows.map(({ row }: any) => row)]).toEqual([10, [251]]);
    const page = await open(`#/scorings/${id}`, { ...PHONE, colorScheme: 'dark' });
    await page.getByRole('group', { name: 'Failed rows' }).getByText('<b>free</b>', { exact: true }).waitFor();
    await expectTidy(page);
  });
});

test('a table in a narrow terminal fits it, and keeps every word whole', () => {
  const write = jest.spyOn(process.stdout, 'write').mockReturnValue(true);
  const words = 'regParam=0.01 maxIter=5 tol=0.0001 elasticNetParam=0.25';
  printTable(
    ['model', 'areaUnderROC', 'areaUnderPR', 'accuracy', 'parameters'],
    [['logistic', 0.5, 0.25, 0.75, words]],
    40,
  );
  const text = write.mock.calls.map(([part]) => part).join('');
  write.mockRestore();
  expect(Math.max(...text.split('\n').map(({ length }) => length))).toBeLessThanOrEqual(40);
  expect(text.split(/\s+/)).toEqual(expect.arrayContaining([...words.split(' '), '0.7500', 'accuracy']));
});

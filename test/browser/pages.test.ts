import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { chartOf, explore, query } from '../../lib/explore';
import { renderExploration, renderQueryChart, renderRunReport, type Page, type RunReport } from '../../lib/report';
import type { ModelOutcome } from '../../lib/training/types';
import { HOSTILE, MARKUP, ordersCsv } from '../explore/orders';
import { sourceOf } from '../explore/source';
import { removeFolder, temporaryFolder } from '../support/host';
import { describeInBrowser, expectTidy, openPage, PHONE } from './browser';

const model = (cv: number, diagnostics: ModelOutcome['diagnostics']): ModelOutcome => ({
  estimator: 'DecisionTreeRegressor',
  params: { maxDepth: 2 },
  cv,
  folds: [cv - 0.1, cv + 0.1],
  test: { rmse: cv + 1 },
  diagnostics,
});

const report: RunReport = {
  run: {
    id: 'one',
    name: MARKUP,
    status: 'succeeded',
    createdAt: '2024-05-01T10:00:00Z',
    endedAt: '2024-05-01T10:01:05Z',
    progress: { stage: 'done', done: 4, total: 4 },
    error: null,
    version: 2,
    rows: { read: 100, filtered: 90, sampled: 90, kept: 88, train: 66, test: 22 },
    features: [HOSTILE],
    leftOut: [{ column: '<!--', reason: 'a constant' }],
    notes: ['$& $1'],
    targets: {},
    promotion: { promoted: false, reason: 'It is worse.', champion: 1, comparisons: {} },
  },
  targets: {
    [MARKUP]: {
      task: 'regression',
      metric: 'rmse',
      largerIsBetter: false,
      best: 'tree',
      baseline: { rmse: 2.5 },
      models: {
        broken: { estimator: 'GBTRegressor', params: {}, cv: null, folds: [], test: {}, error: 'Every trial failed.' },
        line: model(3, { coefficients: [{ name: HOSTILE, value: -2 }] }),
        tree: model(2, {
          fit: { actual: [1, 1], predicted: [1, 1], slope: NaN, intercept: NaN },
          tree: { text: HOSTILE, children: [{ text: '1' }, { text: '2' }] },
        }),
      },
    },
  },
  trials: [2, 5].map((maxDepth, candidate) => ({
    target: MARKUP,
    model: 'tree',
    candidate,
    params: { maxDepth },
    round: 0,
    fold: 0,
    value: maxDepth,
  })),
  spans: [{ step: 'trial', label: HOSTILE, worker: 'a', start: 0, end: 900 }],
  recipe: `name: ${HOSTILE}`,
};

describeInBrowser('a saved page', () => {
  let folder: string;
  let saved = 0;
  beforeAll(() => (folder = temporaryFolder()));
  afterAll(() => removeFolder(folder));

  async function show({ html }: Page) {
    const file = path.join(folder, `${saved++}.html`);
    writeFileSync(file, html);
    const page = await openPage(pathToFileURL(file).href, { ...PHONE, offline: true });
    await expectTidy(page);
    expect(await page.locator('img, script:not(body > script)').count()).toBe(0);
    return page;
  }

  test('puts the verdict first, and ranks the models', async () => {
    const page = await show(renderRunReport(report));
    expect(await page.locator('main').innerText()).toMatch(
      /^<script>[^]*Best model: tree\s+Test RMSE\s+3\.000[^]*Baseline\s+2\.500[^]*No better than the baseline[^]*Version 2 was not promoted[^]*\$& \$1/,
    );
    expect(await page.locator('tbody th strong').allInnerTexts()).toEqual(['tree', 'line', 'broken']);
    await page.getByRole('img', { name: 'Validation RMSE of tree against maxDepth' }).waitFor();
  });

  test('switches between models with the arrow keys', async () => {
    const page = await show(renderRunReport(report));
    await page.getByRole('radio', { name: 'tree' }).press('ArrowRight');
    expect(await page.locator('.model:visible').first().innerText()).toMatch(/^Coefficients[^]*onerror[^]*-2$/);
  });

  test.each([
    ['running', 'Tuning: 1 of 4 fits'],
    ['failed', HOSTILE],
    ['cancelled', 'The run was cancelled'],
  ] as const)('reports a run that is %s', async (status, text) => {
    const run = {
      ...report.run,
      status,
      error: HOSTILE,
      rows: null,
      progress: { stage: 'tuning' as const, done: 1, total: 4 },
    };
    const page = await show(renderRunReport({ run, targets: {}, trials: [], spans: [], recipe: '' }));
    expect(await page.locator('main').innerText()).toContain(text);
  });

  test('lets no other script run', async () => {
    const page = await show(renderRunReport(report));
    const { html, contentSecurityPolicy } = renderRunReport(report);
    expect(contentSecurityPolicy).not.toContain('unsafe');
    const planted = await page.context().newPage();
    await planted.setContent(html.replace('</body>', '<script>document.title = "ran"</script></body>'));
    expect(await planted.title()).toBe(`${MARKUP} · Run report · Fanfold`);
  });

  test.each([undefined, 'late', 'weight', MARKUP])('explores a file with the target %s', async (target) => {
    const page = await show(renderExploration(await explore(sourceOf(ordersCsv(300)), target)));
    await page.getByRole('img', { name: 'Histogram of weight' }).waitFor();
    expect(await page.locator('main').innerText()).toContain(HOSTILE);
    expect(await page.getByRole('heading', { name: /^Against/ }).count()).toBe(target ? 1 : 0);
  });

  test.each([
    [`SELECT "${MARKUP}", count(*) FROM data GROUP BY 1`, 'rect', 3],
    [`SELECT date_trunc('month', day), late, avg(weight) FROM data GROUP BY ALL`, '[aria-label=line] path', 2],
    ['SELECT items, weight FROM data', 'circle', 270],
  ])('charts %s', async (sql, mark, count) => {
    const chart = await query(sourceOf(ordersCsv(300)), sql, (result) =>
      chartOf(result, { source: 'orders.csv', sql }),
    );
    const page = await show(renderQueryChart(chart));
    expect(await page.locator(`fanfold-chart ${mark}`).count()).toBe(count);
  });
});

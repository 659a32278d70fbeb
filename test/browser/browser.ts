import { existsSync } from 'node:fs';
import path from 'node:path';
import { chromium, type Browser, type BrowserContextOptions, type Page } from 'playwright-core';
import { describeUnless } from '../support/shared';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'chrome.exe', 'msedge.exe'];
const PLACES = [
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  'C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe',
  'C:\\Program Files (x86)\\Microsoft\\Edge\\Application\\msedge.exe',
];
const QUIET = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--disable-gpu',
  '--no-first-run',
];

const onPath = (process.env.PATH ?? '')
  .split(path.delimiter)
  .flatMap((folder) => NAMES.map((name) => path.join(folder, name)));
const executablePath =
  process.env.FANFOLD_TEST_BROWSER ?? [...onPath, ...PLACES, chromium.executablePath()].find(existsSync);

let browser: Browser;
let complaints: string[];

/** `describe`, or a skip that says why. Each test also fails on a script error, a policy violation or an outside request. */
export function describeInBrowser(name: string, body: () => void) {
  describeUnless(!executablePath && 'no Chromium was found. Install it, or set FANFOLD_TEST_BROWSER.', name, () => {
    beforeAll(async () => (browser = await chromium.launch({ executablePath, args: QUIET })));
    afterAll(() => browser?.close());
    beforeEach(() => void (complaints = []));
    afterEach(async () => {
      await Promise.all(browser.contexts().map((context) => context.close()));
      expect(complaints).toEqual([]);
    });
    body();
  });
}

/** A page that is not Fanfold's, and so is not watched. */
export async function openForeignPage(url: string): Promise<Page> {
  const page = await (await browser.newContext()).newPage();
  await page.goto(url);
  return page;
}

export async function openPage(url: string, options: BrowserContextOptions = {}, prepare?: (page: Page) => unknown) {
  const page = await (await browser.newContext(options)).newPage();
  page.setDefaultTimeout(60_000);
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('dialog', (dialog) => complaints.push(`A script ran: ${dialog.message()}`));
  page.on('console', (message) => {
    // The browser logs each refused request, which the page explains to its user.
    if (message.type() === 'error' && !message.text().startsWith('Failed to load resource'))
      complaints.push(message.text());
  });
  page.on('request', (request) => {
    const isOwn = url.startsWith('file:')
      ? request.url() === url
      : new URL(request.url()).origin === new URL(url).origin;
    if (!isOwn) complaints.push(`Asked for ${request.url()}`);
  });
  await prepare?.(page);
  await page.goto(url);
  return page;
}

export const PHONE = { viewport: { width: 360, height: 740 } };

/** Once every chart that shows has been drawn, nothing sticks out sideways and no value has leaked as a word. */
export async function expectTidy(page: Page) {
  const drawn = () =>
    [...document.querySelectorAll('fanfold-chart')].every((chart) => !chart.checkVisibility() || chart.firstChild);
  for (let tries = 0; tries < 200 && !(await page.evaluate(drawn)); tries++) await page.waitForTimeout(25);
  expect(await page.evaluate(drawn)).toBe(true);
  expect(await page.evaluate(() => document.documentElement.scrollWidth - document.documentElement.clientWidth)).toBe(
    0,
  );
  expect(await page.locator('main').innerText()).not.toMatch(/\bNaN\b|\bundefined\b|\[object /);
}

/** Presses Tab until the control with this text has the focus. */
export async function tabTo(page: Page, text: string) {
  const focusedText = () => {
    const focused = document.activeElement!;
    return focused.matches('a, button, input, select, textarea')
      ? (focused.closest('label') ?? focused).textContent!.trim()
      : '';
  };
  for (let presses = 0; presses < 60; presses++) {
    await page.keyboard.press('Tab');
    if ((await page.evaluate(focusedText)).startsWith(text)) return;
  }
  throw new Error(`The keyboard cannot reach "${text}".`);
}

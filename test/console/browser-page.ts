import { readFileSync } from 'node:fs';
import { afterAll, afterEach, beforeAll, beforeEach, expect } from '@jest/globals';
import axe from 'axe-core';
import { chromium, type Browser, type Locator, type Page } from 'playwright-core';
import { program } from '../support/servers';

const QUIET = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];

export let page: Page;
let browser: Browser;
let surprises: string[];

export async function openPage(options = {}) {
  const opened = await browser.newPage(options);
  opened.setDefaultTimeout(15_000);
  opened.on('pageerror', ({ message }) => surprises.push(message));
  opened.on('dialog', (dialog) => (surprises.push(`dialog ${dialog.message()}`), dialog.dismiss()));
  opened.on('console', (line) => line.text().includes('Content Security Policy') && surprises.push(line.text()));
  opened.on('request', (request) => request.url().includes('//127.0.0.1:') || surprises.push(request.url()));
  page = opened;
}

/** Gives each test a new `page`, and fails it on a script's error, a dialog or a request to another server. */
export function useBrowser(baseUrl: () => string) {
  beforeAll(async () => void (browser = await chromium.launch({ executablePath: program('chromium'), args: QUIET })));
  afterAll(() => browser.close());
  beforeEach(() => ((surprises = []), openPage({ baseURL: baseUrl(), locale: 'en-GB' })));
  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    expect(surprises).toEqual([]);
  });
}

/** The view's text, once it has all arrived. */
export async function shown(path?: string) {
  if (path !== undefined) await page.goto(path);
  await page.locator('main:not([aria-busy]):not(:has([aria-busy], .loading))').waitFor();
  return page.locator('main').innerText();
}

export const region = (name: string) => page.getByRole('region', { name, exact: true });

/** The whole commands that the page prints. */
export async function commandsShown() {
  return (await page.locator('main code').allTextContents()).filter((text) => text.startsWith('balise '));
}

export async function downloaded(trigger: Locator) {
  const [download] = await Promise.all([page.waitForEvent('download'), trigger.click()]);
  return { name: download.suggestedFilename(), text: readFileSync(await download.path(), 'utf8') };
}

/** What axe-core finds serious in the page, and whether the page scrolls sideways. */
export async function defects() {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate<axe.AxeResults>('axe.run({ resultTypes: ["violations"] })');
  const overflow = await page.evaluate<number>('document.documentElement.scrollWidth - innerWidth');
  return [
    ...violations
      .filter(({ impact }) => impact === 'serious' || impact === 'critical')
      .map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
    ...(overflow > 0 ? [`${overflow} px too wide`] : []),
  ].map((defect) => `${page.url()} ${defect}`);
}

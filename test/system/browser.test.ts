// Needs Chromium. Leaves a screenshot of each report in runs/screenshots, to look at.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, expect, test } from 'vitest';
import { launchBrowser } from '../support/browser.js';
import { scratchFolder } from '../support/cli.js';
import { MARKUP, REPORTS, writeReport } from '../support/reports.js';

const folder = scratchFolder();
const browser = await launchBrowser();
afterAll(() => browser.close());

const DATED = {
  method: 'switching-with-dates',
  example: 'seasonal-storage',
  set: { 'solver.paths': 1000, 'evaluate.sensitivities': ['forward'] },
};

/** Runs in the page: labels that leave their picture or lie on another, and pictures without size. */
function flawsInFigures() {
  return [...document.querySelectorAll('figure svg')].flatMap((svg) => {
    const frame = svg.getBoundingClientRect();
    const labels = [...svg.querySelectorAll('text')].map((text) => [text.textContent, text.getBoundingClientRect()]);
    const flaws = labels.flatMap(([text, box], i) => {
      const overlap = (other, low, high) => Math.min(box[high], other[high]) - Math.max(box[low], other[low]);
      const isCut = overlap(frame, 'left', 'right') < box.width - 2 || overlap(frame, 'top', 'bottom') < box.height - 2;
      const under = labels
        .slice(0, i)
        .find(([, other]) => overlap(other, 'left', 'right') > 0 && overlap(other, 'top', 'bottom') > 3);
      return [isCut && `"${text}" is cut off`, under && `"${text}" lies on "${under[0]}"`];
    });
    return [...flaws, frame.height < 60 && 'no size'].filter(Boolean).map((flaw) => `${svg.ariaLabel}: ${flaw}`);
  });
}

test.each([...REPORTS, DATED])('$method: offline, the report is legible, and markup stays text', async (report) => {
  const url = pathToFileURL(writeReport(folder, report)).href;
  // Without the page's own content policy, so that the escaping is tested on its own.
  const context = await browser.newContext({ offline: true, bypassCSP: true, viewport: { width: 1150, height: 800 } });
  const page = await context.newPage();
  const events = [];
  page.on('request', (request) => request.url() === url || events.push(`request for ${request.url()}`));
  page.on('console', (message) => events.push(message.text()));
  page.on('pageerror', (error) => events.push(error.message));
  page.on('dialog', (dialog) => events.push(`dialog ${dialog.message()}`) && dialog.dismiss());
  await page.goto(url);
  await page.screenshot({ path: join('runs/screenshots', `${report.method}.png`), fullPage: true });

  expect(events).toEqual([]);
  expect([await page.title(), await page.textContent('h1')]).toEqual([MARKUP, MARKUP]);
  expect(await page.locator('figure svg').count()).toBeGreaterThan(4);
  expect(await page.evaluate(flawsInFigures)).toEqual([]);
  if (report === DATED) expect(await page.getByLabel('level over time').textContent()).toMatch(/Oct.*2028.*date/);

  await page.setViewportSize({ width: 390, height: 800 });
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(390);
  await context.close();
});

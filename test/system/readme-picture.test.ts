// Needs Chromium. `make docs` writes the picture into docs/.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { launchBrowser } from '../support/browser.js';
import { scratchFolder } from '../support/cli.js';
import { followManual, linkCheckout, REFRESH } from '../support/manual.js';

const folder = scratchFolder();

test("the README's model prints what it shows, and its report holds the picture", async ({ onTestFinished }) => {
  followManual('README.md', folder, linkCheckout(folder));
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1000, height: 800 }, deviceScaleFactor: 1.5 });
  await page.goto(pathToFileURL(join(folder, 'runs/store/report.html')).href);
  const titles = await page.evaluate(() => {
    const [policy, overTime] = document.querySelectorAll('.figures');
    policy.replaceChildren(policy.firstElementChild, overTime.firstElementChild);
    policy.style.padding = '12px';
    return [...policy.querySelectorAll('h3')].map(({ textContent }) => textContent);
  });
  expect(titles).toEqual([expect.stringMatching(/^Change of level/), 'level over time']);
  if (REFRESH) await page.locator('.figures').first().screenshot({ path: 'docs/report.png' });
});

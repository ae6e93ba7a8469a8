import { expect, onTestFinished, test } from 'vitest';
import { launchBrowser } from '../support/browser.js';
import { serve, startWorker } from '../support/served.js';
import { toy } from '../support/toy.js';

const NAME = '<img src=x onerror="document.title=1"> & <b>Søn</b>';
const PATIENCE = { timeout: 120_000 };

test('the live page asks for the token, follows a job and its worker, and loads nothing else', async () => {
  const token = 'open-sesame';
  const served = await serve({ token, page: '127.0.0.1:0' });
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const [page, origin, asked, faults] = [await browser.newPage(), `http://${served.pageAddress}`, new Set(), []];
  page.setDefaultTimeout(PATIENCE.timeout);
  page.on('request', (request) => asked.add(request.url()));
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => message.text().includes('Content Security') && faults.push(message.text()));
  const shows = (selector, pattern) => expect.poll(() => page.innerText(selector), PATIENCE).toMatch(pattern);
  const enter = async (text) => {
    await page.fill('input', text);
    await page.click('button');
  };
  const id = await served.client.submit(toy({ name: NAME, steps: 100_000, tasks: 1, taskMs: 300 }));

  await page.goto(origin);
  await enter('wröng');
  await shows('#summary', /token is wrong/);
  expect(await page.content()).not.toContain(id);
  await enter(token);
  await shows('#jobs', /waiting for workers/);
  expect(await page.innerText('#jobs td.text')).toBe(NAME);
  expect(await page.locator('main img, main b').count()).toBe(0);

  startWorker(served.address, { token });
  await shows('#jobs', /-0\.\d+ to 0\.\d+.*fitting, step \d+/s);
  await shows('#workers', /[1-9]\d+%\s+1 of 1/);
  const widths = () => page.locator('#jobs rect').evaluateAll((bars) => bars.map((bar) => bar.width.baseVal.value));
  await expect.poll(async () => (await widths()).length, PATIENCE).toBeGreaterThan(2);
  const bars = await widths();
  expect(bars.at(-1)).toBeLessThan(bars[0]);

  await served.client.cancel(id);
  await shows('#jobs', /cancelled/);
  await served.close();
  await shows('#summary', /does not answer/);
  expect([...asked].sort()).toEqual([`${origin}/`, `${origin}/status`]);
  expect(faults).toEqual([]);
});

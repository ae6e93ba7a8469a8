// Reads ten years of five-minute prices in four layouts, with `switchyard check`. Fails over 3 s or 300 MB.
import { appendFileSync, mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DateTime } from 'luxon';
import { inProject, measure, median, rounded } from './measure.mjs';

const [ZONE, STEP_MS, MOST_SECONDS, MOST_MEGABYTES] = ['Europe/Berlin', 300_000, 3, 300];
const [START, END] = [2020, 2030].map((year) => DateTime.fromObject({ year }, { zone: ZONE }).toMillis());

const iso = (ms) => new Date(ms).toISOString().slice(0, 19);
const dotted = (ms) => iso(ms).replace(/(\d+)-(\d+)-(\d+)T(.{5}).*/, '$3.$2.$1 $4');

/** A heading, a row from its moment, offset in hours and price, and the curve's keys. */
const LAYOUTS = {
  offsets: [',0', (ms, hours, price) => `${iso(ms + hours * 36e5)}+0${hours}:00,${price}`],
  'local intervals': [
    'MTU (CET/CEST);Price',
    (ms, hours, price) =>
      `${dotted(ms + hours * 36e5)} - ${dotted(ms + hours * 36e5 + STEP_MS)};${price.replace('.', ',')}`,
  ],
  'interval ends': [
    'REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE',
    (ms, _, price) =>
      `AREA1,${iso(ms + 36e6 + STEP_MS)
        .replaceAll('-', '/')
        .replace('T', ' ')},7150.25,${price},TRADE`,
    { column: 'RRP', stamps: 'end', zone: 'UTC+10' },
  ],
  'Unix time': ['timestamp,price', (ms, _, price) => `${ms / 1000},${price}`],
};

/** Gives the mean of the prices. */
function writePrices(path, heading, row) {
  writeFileSync(path, `${heading}\n`);
  let [rows, total] = [[], 0];
  for (let hour = START; hour < END; hour += 36e5) {
    const hours = DateTime.fromMillis(hour, { zone: ZONE }).offset / 60;
    for (let ms = hour; ms < hour + 36e5; ms += STEP_MS) {
      const price = (50 + 70 * Math.sin(ms / 7e6)).toFixed(2);
      total += Number(price);
      rows.push(`${row(ms, hours, price)}\n`);
    }
    if (rows.length < 10_000 && hour + 36e5 < END) continue;
    appendFileSync(path, rows.join(''));
    rows = [];
  }
  return (total * STEP_MS) / (END - START);
}

const folder = mkdtempSync(join(tmpdir(), 'switchyard-tables-'));
const [model, prices] = [join(folder, 'model.json'), join(folder, 'prices.csv')];
const results = Object.entries(LAYOUTS).map(([layout, [heading, row, keys]]) => {
  const mean = writePrices(prices, heading, row);
  const time = { start: '2020-01-01', end: '2030-01-01', step: '1d', zone: ZONE };
  const curves = { price: { file: 'prices.csv', resample: 'mean', ...keys } };
  writeFileSync(model, JSON.stringify({ time, curves, maximize: { running: 'price(t)' } }));
  const runs = [1, 2, 3].map(() =>
    measure([process.execPath, inProject('dist/src/cli/main.js'), 'check', model, '--json']),
  );
  const [read] = runs[0].output.curves;
  if (read.points !== (END - START) / STEP_MS || Math.abs(read.mean - mean) > 1e-9)
    throw new Error(`${layout} was misread.`);
  const [cpuSeconds, peakMegabytes] = ['cpuSeconds', 'peakMegabytes'].map((key) =>
    rounded(median(runs.map((run) => run[key]))),
  );
  if (cpuSeconds > MOST_SECONDS || peakMegabytes > MOST_MEGABYTES) process.exitCode = 1;
  return {
    layout,
    rows: read.points,
    fileMegabytes: rounded(statSync(prices).size / 2 ** 20),
    cpuSeconds,
    peakMegabytes,
  };
});
rmSync(folder, { recursive: true });
console.table(results);

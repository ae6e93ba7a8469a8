import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import seedrandom from 'seedrandom';
import { scratchFolder } from '../support/cli.js';

export const DAY = 1 / 365;
export const folder = scratchFolder();

export function normals(seed) {
  const uniform = seedrandom(String(seed));
  return () => Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform());
}

/** Days from 2027-01-04, a Monday, without weekends. */
export const weekdays = (count) => Array.from({ length: count }, (_, i) => i + 2 * Math.floor(i / 5));

export const dateOf = (day) => new Date(Date.UTC(2027, 0, 4 + day)).toISOString().slice(0, 10);

/** Each state in turn, from `first`, by `next(state, years, t)`. */
export function walk(days, first, next) {
  const states = [first];
  for (let i = 1; i < days.length; i++)
    states.push(next(states[i - 1], (days[i] - days[i - 1]) * DAY, days[i - 1] * DAY));
  return states;
}

export const ouStep = (x, years, { speed, level = 0, sigma }, z) =>
  level +
  (x - level) * Math.exp(-speed * years) +
  sigma * Math.sqrt((1 - Math.exp(-2 * speed * years)) / (2 * speed)) * z;

let files = 0;

/** Writes columns of values by name, where undefined is an empty cell. */
export function historyFile(days, columns) {
  const file = join(folder, `history-${files++}.csv`);
  const rows = days.map((day, i) => [dateOf(day), ...Object.values(columns).map((values) => values[i])]);
  writeFileSync(file, [['date', ...Object.keys(columns)], ...rows].map((row) => `${row.join(',')}\n`).join(''));
  return file;
}

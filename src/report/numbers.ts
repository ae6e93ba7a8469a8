/** Numbers as people read them. */

import { showCount, showRounded } from '../phrases.js';

const MAX_DECIMALS = 12;

const grouped = (text: string) => text.replace(/^-?\d{4,}/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ','));

/** The decimals that show `digits` significant digits of `value`. */
const decimalsFor = (value: number, digits: number) =>
  Math.max(0, digits - 1 - Math.floor(Math.log10(Math.abs(value))));

function showFixed(value: number, decimals: number): string {
  if (decimals > MAX_DECIMALS || Math.abs(value) >= 1e21) return showRounded(value, 6);
  return grouped(value.toFixed(decimals).replace(/^-(?=[0.]*$)/, ''));
}

/** Rounded to `digits` significant digits, though never in the whole part, and without trailing zeros. */
export function showFigure(value: number, digits = 6): string {
  if (Math.abs(value) < 1e-6) return showRounded(value, digits);
  return showFixed(value, decimalsFor(value, digits)).replace(/(\.\d*[1-9])0+$|\.0+$/, '$1');
}

/** An error that is only rounding noise counts as none. */
const isExact = (value: number, stderr: number) => !(stderr > 1e-12 * Math.abs(value));

/** Down to the second digit of its standard error. An exact value keeps ten digits, and at least its cents. */
export function showToError(value: number, stderr: number): string {
  if (!isExact(value, stderr)) return showFixed(value, decimalsFor(stderr, 2));
  return Math.abs(value) < 1e8 ? showFigure(value, 10) : showFixed(value, 2);
}

export const showEstimate = ({ value, stderr }: { value: number; stderr: number }) =>
  `${showToError(value, stderr)} ± ${isExact(value, stderr) ? 0 : showToError(stderr, stderr)}`;

export const counted = (count: number, noun: string) => `${showCount(count)} ${noun}${count === 1 ? '' : 's'}`;

export function showDuration(seconds: number): string {
  if (seconds < 9.95) return `${seconds.toFixed(1)} s`;
  if (seconds < 120) return `${Math.round(seconds)} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${showFigure(seconds / 3600, 2)} h`;
}

export function showBytes(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(bytes, 1)) / 10));
  return `${showFigure(bytes / 1024 ** power, 2)} ${['B', 'KiB', 'MiB', 'GiB', 'TiB'][power]}`;
}

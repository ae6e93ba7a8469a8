import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect } from 'vitest';
import { MAIN } from './cli.js';

export const REFRESH = process.env.SWITCHYARD_REFRESH_DOCS === '1';

const BLOCK = /^```(\w+)(?: file=(\S+))?\n(.*?)^```$/gms;
const NUMBER = /-?\d(?:,?\d)*(?:\.\d+)?(?:e[+-]?\d+)?/g;
const ESTIMATE = new RegExp(`(${NUMBER.source}) ± (${NUMBER.source})`, 'g');

/** Timings, path counts, column widths and the back end change with the machine and the defaults; the words must not. */
const wordsOf = (text) =>
  text
    .replace(/(?<=Back end on this machine:).*/, '')
    .replace(NUMBER, '#')
    .replace(/ +/g, ' ');

const estimatesOf = (text) =>
  [...text.matchAll(ESTIMATE)].map((match) => match.slice(1).map((number) => Number(number.replaceAll(',', ''))));

function expectSameOutput(actual, shown, command) {
  expect(wordsOf(actual), `${command} (make docs refreshes the output)`).toBe(wordsOf(shown));
  const promised = estimatesOf(shown);
  for (const [i, [value, stderr]] of estimatesOf(actual).entries()) {
    // A refitted policy moves an estimate by more than its standard error, which is for a given policy.
    const tolerance = 5 * Math.hypot(stderr, promised[i][1]) + 0.02 * Math.abs(value);
    expect(Math.abs(value - promised[i][0]), `estimate ${i + 1} of ${command}`).toBeLessThanOrEqual(tolerance);
  }
}

/** Lets a folder import this checkout as `switchyard`. Returns a shell function that stands in for the slow `npx`. */
export function linkCheckout(folder) {
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(resolve('.'), join(folder, 'node_modules/switchyard'));
  return `npx() { shift; '${process.execPath}' '${MAIN}' "$@"; }\n`;
}

/**
 * Follows a page of the manual in `folder`: saves each block marked `file=NAME`, runs the commands of each `console`
 * block, and compares what they print with what the page shows. `make docs` writes the output into the page instead.
 */
export function followManual(page, folder, prelude = '') {
  let commands = 0;
  const run = (step) => {
    const [, command, shown] = /^\$ ([^\n]*)\n(.*)/s.exec(step);
    const { stdout, stderr, status } = spawnSync('sh', ['-c', prelude + command], { cwd: folder, encoding: 'utf8' });
    const output = stdout + (status === 0 ? stderr.replace(/^ *\d+% .*\n/gm, '') : stderr);
    if (!REFRESH) expectSameOutput(output, shown, command);
    commands++;
    return `$ ${command}\n${output}`;
  };
  const text = readFileSync(page, 'utf8').replace(BLOCK, (block, language, file, body) => {
    if (file) writeFileSync(join(folder, file), body);
    if (language !== 'console') return block;
    return `\`\`\`console\n${body
      .split(/^(?=\$ )/m)
      .map(run)
      .join('')}\`\`\``;
  });
  if (REFRESH) writeFileSync(page, text);
  expect(commands).toBeGreaterThan(0);
}

// Stores without volatility as linear programmes, solved by HiGHS.
import loadHighs from 'highs';
import { expect } from 'vitest';

const highs = await loadHighs();

const sumOf = (terms) =>
  Object.entries(terms)
    .map(([name, weight]) => `${weight < 0 ? '-' : '+'} ${Math.abs(weight)} ${name}`)
    .join(' ');

/** Maximises over variables that are at least 0. `date(n)` gives `{earns, rows}`, where a row is `[terms, sense, bound]`. */
export function maximum(steps, date) {
  const dates = Array.from({ length: steps }, (_, n) => date(n));
  const rows = dates.flatMap(({ rows }) => rows.map(([terms, sense, bound]) => `${sumOf(terms)} ${sense} ${bound}`));
  const objective = dates.map(({ earns }) => sumOf(earns)).join('\n');
  const { Status, ObjectiveValue } = highs.solve(`Maximize\n${objective}\nSubject To\n${rows.join('\n')}\nEnd`);
  if (Status !== 'Optimal') throw new Error(Status);
  return ObjectiveValue;
}

/** Each rate is the least of some lines `[at level 0, slope]`. The level `s{n}` is before decision `n`. */
export function storeMaximum({ steps, initial, final, capacity, keep, up, down, floor = () => 0, buy, sell }) {
  return maximum(steps, (n) => {
    const [level, later, bought, sold] = [`s${n}`, `s${n + 1}`, `in${n}`, `out${n}`];
    const after = { [level]: 1, [bought]: 1, [sold]: -1 };
    return {
      earns: { [bought]: -buy(n), [sold]: sell(n) },
      rows: [
        ...(n === 0 ? [[{ s0: 1 }, '=', initial]] : []),
        ...(n === steps - 1 && final !== undefined ? [[{ [later]: 1 }, '=', final]] : []),
        ...up.map(([rate, slope]) => [{ [bought]: 1, [level]: -slope }, '<=', rate]),
        ...down.map(([rate, slope]) => [{ [sold]: 1, [level]: -slope }, '<=', rate]),
        [after, '>=', floor(n)],
        [after, '<=', capacity],
        [{ ...after, [later]: -1 / keep }, '=', 0],
      ],
    };
  });
}

/** The lines through neighbouring points of a concave curve. */
export const linesOf = (points) =>
  points.slice(1).map(([x, y], i) => {
    const slope = (y - points[i][1]) / (x - points[i][0]);
    return [y - slope * x, slope];
  });

export const unchecked = { evaluate: { paths: 2, baselines: false, check: false } };

/** The backward estimate and the policy's value, to 0.01%. */
export function expectBoth({ value, policy }, best) {
  const share = 1e-4;
  expect(Math.abs(value / best - 1)).toBeLessThan(share);
  expect(policy.value).toBeGreaterThan(best * (1 - share));
  expect(policy.value).toBeLessThan(best * (1 + 1e-9));
}

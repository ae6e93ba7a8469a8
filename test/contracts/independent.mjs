// The contract examples solved by backward induction on a grid, from their terms and with none of the engine's code.
import { readFileSync } from 'node:fs';

const DAY = 1 / 365;
const REACH_IN_DEVIATIONS = 7;

function prices(file) {
  const lines = readFileSync(new URL(`../../examples/curves/${file}`, import.meta.url), 'utf8').split('\n');
  return lines.flatMap((line) => /,(-?[\d.]+)$/.exec(line)?.slice(1).map(Number) ?? []);
}

const DAYS_FROM_APRIL = [30, 31, 30, 31, 31, 30, 31, 30, 31, 31, 29, 31];
export const gasByDay = prices('gas-forward.csv').flatMap((price, month) => Array(DAYS_FROM_APRIL[month]).fill(price));
export const powerByHour = prices('power-hourly.csv');

/** A shock with x' = keep * x + normal noise and the long-run deviation `spread`, as a Markov chain. */
function shockChain({ keep, spread }, nodesPerDeviation) {
  if (spread === 0) return [{ x: 0, next: [{ node: 0, chance: 1 }] }];
  const deviation = spread * Math.sqrt(1 - keep ** 2);
  const spacing = deviation / nodesPerDeviation;
  const half = Math.ceil((REACH_IN_DEVIATIONS * spread) / spacing);
  const xs = Array.from({ length: 2 * half + 1 }, (_, i) => (i - half) * spacing);
  return xs.map((x) => {
    const near = xs
      .map((to, node) => ({ node, z: (to - keep * x) / deviation }))
      .filter(({ z }) => Math.abs(z) < REACH_IN_DEVIATIONS);
    const total = near.reduce((sum, { z }) => sum + Math.exp((-z * z) / 2), 0);
    return { x, next: near.map(({ node, z }) => ({ node, chance: Math.exp((-z * z) / 2) / total })) };
  });
}

/** `moves[s]` lists `{to, sold, cost}`: the move pays `sold * price - cost`. A state that cannot end is worth -Infinity. */
export function optimum(
  { steps, interestPerStep = 0, shock, price, moves, initial, mayEnd = () => true },
  nodesPerDeviation = 2,
) {
  const chain = shockChain(shock, nodesPerDeviation);
  let values = chain.map(() => Float64Array.from(moves, (_, state) => (mayEnd(state) ? 0 : -Infinity)));
  for (let n = steps - 1; n >= 0; n--) {
    const later = values;
    values = chain.map(({ x, next }) => {
      const expected = new Float64Array(moves.length);
      for (const { node, chance } of next) {
        const row = later[node];
        for (let state = 0; state < row.length; state++) expected[state] += chance * row[state];
      }
      const [spot, discount] = [price(n, x), Math.exp(-interestPerStep * n)];
      return expected.map((_, state) => {
        let best = -Infinity;
        for (const { to, sold, cost } of moves[state])
          best = Math.max(best, discount * (sold * spot - cost) + expected[to]);
        return best;
      });
    });
  }
  return values[(chain.length - 1) / 2][initial];
}

const upTo = (last) => Array.from({ length: last + 1 }, (_, i) => i);

function gasMarket(firstDay, volatility) {
  const reversion = 12;
  const spread = volatility / Math.sqrt(2 * reversion);
  const variance = (n) => spread ** 2 * (1 - Math.exp(-2 * reversion * n * DAY));
  return {
    interestPerStep: 0.03 * DAY,
    shock: { keep: Math.exp(-reversion * DAY), spread },
    price: (n, x) => gasByDay[firstDay + n] * Math.exp(x - variance(n) / 2),
  };
}

const powerMarket = (spread) => ({ shock: { keep: 0.5 ** (1 / 6), spread }, price: (n, x) => powerByHour[n] + x });

/**
 * Every cash flow is proportional to the long factor, a martingale. Taken as the numeraire it drops out, and gives the
 * short factor the very drift that the price takes off again. So one factor gives the exact value of the two.
 */
export function seasonalStorage({ volatility = 0.8, lot = 10_000 } = {}) {
  const moves = upTo(100).map((lots) => {
    const lowest = Math.max(0, lots - (lots >= 50 ? 3 : lots >= 15 ? 2 : 1));
    const highest = Math.min(100, lots + (lots >= 40 ? 1 : 2));
    return upTo(highest)
      .slice(lowest)
      .map((to) => ({ to, sold: (lots - to) * lot * (to > lots ? 1.015 : 1), cost: 0 }));
  });
  return { ...gasMarket(0, volatility), steps: 366, moves, initial: 0, mayEnd: (lots) => lots === 0 };
}

/** The state is the take so far, in tenths of a GWh. */
export function swing({ volatility = 0.8, strike = 32.5 } = {}) {
  const moves = upTo(140).map((taken) =>
    upTo(Math.min(2, 140 - taken)).map((more) => ({ to: taken + more, sold: more / 10, cost: (strike * more) / 10 })),
  );
  return { ...gasMarket(183, volatility), steps: 92, moves, initial: 0, mayEnd: (taken) => taken >= 80 };
}

/** The state is 5 times the energy that may still be taken out, plus the charge. */
export function battery({ spread = 20, cycles = 8 } = {}) {
  const moves = upTo(5 * 4 * cycles + 4).map((state) => [
    { to: state, sold: 0, cost: 0 },
    ...(state % 5 < 4 ? [{ to: state + 1, sold: -1 / 0.94, cost: 0 }] : []),
    ...(state % 5 > 0 && state >= 5 ? [{ to: state - 6, sold: 0.94, cost: 0 }] : []),
  ]);
  return { ...powerMarket(spread), steps: 168, moves, initial: 5 * 4 * cycles + 2, mayEnd: (state) => state % 5 === 2 };
}

/** The states count the hours spent at rest, from 1 to `minDown`, and then the hours run, from 1 to `minUp`. */
export function powerPlant({ spread = 20, minUp = 6, minDown = 4 } = {}) {
  const rest = (hours) => ({ to: Math.min(hours, minDown) - 1, sold: 0, cost: 0 });
  const run = (hours, startCost = 0) => ({
    to: minDown + Math.min(hours, minUp) - 1,
    sold: 100,
    cost: 100 * 75 + startCost,
  });
  const counted = (last) => upTo(last).slice(1);
  const moves = [
    ...counted(minDown).map((hours) => [rest(hours + 1), ...(hours === minDown ? [run(1, 4000)] : [])]),
    ...counted(minUp).map((hours) => [run(hours + 1), ...(hours === minUp ? [rest(1)] : [])]),
  ];
  return { ...powerMarket(spread), steps: 168, moves, initial: minDown - 1 };
}

export const CONTRACTS = { 'seasonal-storage': seasonalStorage, battery, swing, 'power-plant': powerPlant };

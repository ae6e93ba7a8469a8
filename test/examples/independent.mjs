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
function latticeOptimum(
  { steps, interestPerStep = 0, shock, price, moves, initial, mayEnd = () => true },
  nodesPerDeviation,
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

const between = (low, high, share) => low + (high - low) * share;

/** The level at which a rising function reaches an aim, within 0 to `most`. */
function levelFor(rising, aim, most) {
  let [low, high] = [0, most];
  for (let i = 0; i < 60; i++)
    [low, high] = rising((low + high) / 2) < aim ? [(low + high) / 2, high] : [low, (low + high) / 2];
  return high;
}

/**
 * A store that takes any level, on `intervals` + 1 levels between the least and the most that each date and mode can hold.
 * `modes[m]` lists `{to, min, max}`, and `sold(change)` is what a move delivers to the market.
 */
function storeOptimum(contract, nodesPerDeviation) {
  const { steps, interestPerStep = 0, shock, price, modes, capacity, keep, floor, sold, initial, final } = contract;
  const chain = shockChain(shock, nodesPerDeviation);
  const intervals = contract.intervalsPerNode * nodesPerDeviation;
  let later = modes.map(() => ({ ends: final, values: chain.map(() => new Float64Array(intervals + 1)) }));
  for (let n = steps - 1; n >= 0; n--) {
    const offers = later.map(({ ends: [low, high], values }) => ({
      ends: [low / keep, high / keep],
      limits: [Math.max(low / keep, floor(n)), Math.min(high / keep, capacity)],
      means: chain.map(({ next }) => {
        const mean = new Float64Array(intervals + 2);
        for (const { node, chance } of next) for (let j = 0; j <= intervals; j++) mean[j] += chance * values[node][j];
        return mean;
      }),
    }));
    const spots = chain.map(({ x }) => Math.exp(-interestPerStep * n) * price(n, x));
    later = modes.map((moves) => {
      const open = moves.filter(({ to }) => offers[to].limits[0] <= offers[to].limits[1]);
      const least = open.map(({ to, max }) => levelFor((level) => level + max(level), offers[to].limits[0], capacity));
      const most = open.map(({ to, min }) =>
        levelFor((level) => level + min(level), offers[to].limits[1] + 1e-12 * capacity, capacity),
      );
      const ends = n === 0 ? [initial, initial] : [Math.min(...least), Math.max(...most)];
      const values = chain.map(() => new Float64Array(intervals + 1).fill(-Infinity));
      for (let j = 0; j <= intervals; j++) {
        const level = between(...ends, j / intervals);
        for (const { to, min, max } of open) {
          const {
            limits,
            means,
            ends: [first, last],
          } = offers[to];
          const [low, high] = [Math.max(level + min(level), limits[0]), Math.min(level + max(level), limits[1])];
          if (low > high + 1e-9 * capacity) continue;
          const spacing = (last - first) / intervals || capacity;
          const tried = [low, high, Math.max(low, Math.min(high, level))];
          for (let i = Math.ceil((low - first) / spacing); first + i * spacing < high; i++)
            tried.push(first + i * spacing);
          for (const after of tried) {
            const at = Math.max(0, Math.min(intervals, (after - first) / spacing));
            const [i, amount] = [Math.floor(at), sold(after - level)];
            for (let node = 0; node < means.length; node++) {
              const worth = amount * spots[node] + between(means[node][i], means[node][i + 1], at - i);
              if (worth > values[node][j]) values[node][j] = worth;
            }
          }
        }
      }
      return { ends, values };
    });
  }
  return later[0].values[(chain.length - 1) / 2][0];
}

export const optimum = (contract, nodesPerDeviation = 2) =>
  (contract.modes ? storeOptimum : latticeOptimum)(contract, nodesPerDeviation);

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
export function seasonalStorage() {
  const lines =
    (...points) =>
    (level) => {
      const [[x0, y0], [x1, y1]] = level / 1e6 < points[1][0] ? points : points.slice(1);
      return between(y0, y1, (level / 1e6 - x0) / (x1 - x0));
    };
  const rates = {
    min: lines([0, -9400], [0.15, -19_600], [1, -31_000]),
    max: lines([0, 18_700], [0.4, 15_200], [1, 8300]),
  };
  return {
    ...gasMarket(0, 0.8),
    steps: 366,
    modes: [[{ to: 0, ...rates }]],
    capacity: 1e6,
    keep: 0.99995,
    floor: (day) => (day >= 214 && day < 244 ? 8e5 : 0),
    sold: (change) => -change * (change > 0 ? 1.015 : 1),
    initial: 0,
    final: [0, 0],
    intervalsPerNode: 75,
  };
}

/** The state is the take so far, in tenths of a GWh. */
export function swing({ volatility = 0.8, strike = 32.5 } = {}) {
  const moves = upTo(140).map((taken) =>
    upTo(Math.min(2, 140 - taken)).map((more) => ({ to: taken + more, sold: more / 10, cost: (strike * more) / 10 })),
  );
  return { ...gasMarket(183, volatility), steps: 92, moves, initial: 0, mayEnd: (taken) => taken >= 80 };
}

/** Even modes charge, and odd ones discharge. */
export function battery({ spread = 20, cycles = 8 } = {}) {
  const charging = { min: () => 0, max: (charge) => 0.94 * Math.min(1, 0.3 + 0.6 * (3.6 - charge)) };
  const discharging = { min: () => -1 / 0.94, max: () => 0 };
  const modes = upTo(2 * cycles).map((mode) =>
    upTo(Math.min(mode + 1, 2 * cycles))
      .slice(mode)
      .map((to) => ({ to, ...(to % 2 ? discharging : charging) })),
  );
  return {
    ...powerMarket(spread),
    steps: 168,
    modes,
    capacity: 3.6,
    keep: 0.9995,
    floor: () => 0,
    sold: (change) => -change * (change > 0 ? 1 / 0.94 : 0.94),
    initial: 1.8,
    final: [1.8, 3.6],
    intervalsPerNode: 18,
  };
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

// Draws a market of one or two factors and a contract on its price, both as a model and as a problem for the grid.
import seedrandom from 'seedrandom';
import { chainDriver, gaussianDriver, optimum, sizesOf, spikeDriver } from './grid.mjs';

/** The least number of grid points along a driver, for one factor and for two. */
const POINTS = { one: 250, two: 60 };
/** The grid of these markets has two long sides, so they get fewer dates. */
const LARGE_GRIDS = ['shortAndLong', 'spread', 'spikes', 'addedSpikes'];

/** An Ornstein-Uhlenbeck factor from 0, with about this spread in the long run. */
function reverting({ between }, dt, [least, most]) {
  const reversion = between(1, 12);
  const volatility = between(least, most) * Math.sqrt(2 * reversion);
  const decay = Math.exp(-reversion * dt);
  return {
    factor: { initial: 0, process: 'ou', reversion, mean: 0, volatility },
    law: { decay, spread: volatility * Math.sqrt((1 - decay ** 2) / (2 * reversion)), tilt: 1 },
  };
}

const normalJump = ({ between }) => ({
  chance: between(0.01, 0.08),
  mean: between(-0.3, 0.7),
  spread: between(0.05, 0.3),
});
const jumpText = ({ chance, mean, spread }) => `if(luck < ${chance}, ${mean} + ${spread} * size, 0)`;
const JUMP_NOISE = { luck: 'uniform', size: 'normal' };
const season = (n, dt) => 50 + 8 * Math.cos(2 * Math.PI * n * dt);
const SEASON = '(50 + 8 * cos(2 * pi * t))';

/** Each gives the model's `state` and `price`, and for the grid its drivers and the same price. Prices are near 50. */
const MARKETS = {
  stock({ between }, { dt }) {
    const [growth, volatility] = [between(-0.05, 0.06), between(0, 1) < 0.3 ? between(0.8, 1.6) : between(0.15, 0.6)];
    return {
      model: { state: { stock: { initial: 50, process: 'gbm', growth, volatility } } },
      price: 'stock',
      laws: [{ decay: 1, spread: volatility * Math.sqrt(dt), tilt: 1 }],
      priceAt: (n, x) => 50 * Math.exp((growth - volatility ** 2 / 2) * n * dt + x),
    };
  },

  seasonal(random, { dt }) {
    const { factor, law } = reverting(random, dt, [0.1, 0.6]);
    return {
      model: { state: { shock: factor } },
      price: `${SEASON} * exp(shock)`,
      laws: [law],
      priceAt: (n, x) => season(n, dt) * Math.exp(x),
    };
  },

  jumpingStock(random, { dt, steps }) {
    const spread = random.between(0.15, 0.4) * Math.sqrt(dt);
    const jump = {
      chance: random.between(0.3, 2) / steps,
      mean: random.between(-0.3, 0.2),
      spread: random.between(0.05, 0.25),
    };
    const next = `stock * exp(${spread} * wiggle + ${jumpText(jump)})`;
    return {
      model: { noise: { ...JUMP_NOISE, wiggle: 'normal' }, state: { stock: { initial: 50, next } } },
      price: 'stock',
      laws: [{ decay: 1, spread, jump, tilt: 1 }],
      priceAt: (_, x) => 50 * Math.exp(x),
    };
  },

  jumpingShock(random, { dt }) {
    const law = { ...reverting(random, dt, [0.1, 0.4]).law, jump: normalJump(random) };
    const next = `${law.decay} * shock + ${law.spread} * wiggle + ${jumpText(law.jump)}`;
    return {
      model: { noise: { ...JUMP_NOISE, wiggle: 'normal' }, state: { shock: { initial: 0, next } } },
      price: '50 * exp(shock)',
      laws: [law],
      priceAt: (_, x) => 50 * Math.exp(x),
    };
  },

  shortAndLong(random, { dt }) {
    const { factor, law } = reverting(random, dt, [0.1, 0.5]);
    const volatility = random.between(0.1, 0.35);
    return {
      model: { state: { shock: factor, trend: { initial: 0, drift: 0, volatility } } },
      price: `${SEASON} * exp(shock + trend)`,
      laws: [law, { decay: 1, spread: volatility * Math.sqrt(dt), tilt: 1 }],
      priceAt: (n, x, y) => season(n, dt) * Math.exp(x + y),
    };
  },

  spread({ between }, { dt }) {
    const [first, second, rho] = [between(0.2, 0.6), between(0.15, 0.4), between(-0.5, 0.9)];
    const stock = (volatility) => ({ initial: 50, process: 'gbm', growth: 0, volatility });
    const level = (volatility, n, motion) => 50 * Math.exp(volatility * motion - (volatility ** 2 / 2) * n * dt);
    const motion = { decay: 1, spread: Math.sqrt(dt), tilt: 0.6 };
    return {
      model: {
        state: { power: stock(first), fuel: stock(second) },
        correlation: [{ between: ['power', 'fuel'], value: rho }],
      },
      price: '50 + power - fuel',
      laws: [motion, motion],
      priceAt: (n, x, y) => 50 + level(first, n, x) - level(second, n, rho * x + Math.sqrt(1 - rho * rho) * y),
    };
  },

  spikes(random, { dt }) {
    const { factor, law } = reverting(random, dt, [0.15, 0.4]);
    const [fade, chance] = [random.between(0.1, 0.6), random.between(0.005, 0.05)];
    const [mean, spread] = [random.between(0.6, 1.6), random.between(0.1, 0.4)];
    const sizes = sizesOf(
      (size) => Math.exp(-0.5 * ((size - mean) / spread) ** 2),
      mean - 6 * spread,
      mean + 6 * spread,
    );
    const next = `${fade} * spike + ${jumpText({ chance, mean, spread })}`;
    const spike = { fade, chance, sizes, low: Math.min(mean - 5 * spread, 0), high: 2 * mean + 6 * spread };
    return {
      model: { noise: JUMP_NOISE, state: { shock: factor, spike: { initial: 0, next } } },
      price: '50 * exp(shock + spike)',
      laws: [law],
      spikes: (count) => spikeDriver(spike, count),
      priceAt: (_, x, y) => 50 * Math.exp(x + y),
    };
  },

  addedSpikes(random, { dt }) {
    const { factor, law } = reverting(random, dt, [8, 20]);
    const [fade, chance, mean] = [random.between(0.1, 0.6), random.between(0.005, 0.05), random.between(30, 100)];
    const sizes = sizesOf((size) => Math.exp(-size / mean), 0, 14 * mean);
    const next = `${fade} * spike - if(luck < ${chance}, ${mean} * log(size), 0)`;
    return {
      model: { noise: { luck: 'uniform', size: 'uniform' }, state: { shock: factor, spike: { initial: 0, next } } },
      price: '50 + shock + spike',
      laws: [{ ...law, tilt: 0 }],
      spikes: (count) => spikeDriver({ fade, chance, sizes, low: 0, high: 14 * mean }, count),
      priceAt: (_, x, y) => 50 + x + y,
    };
  },

  stressed(random, { dt }) {
    const { factor, law } = reverting(random, dt, [0.1, 0.4]);
    const [leaves, premium] = [[random.between(0.02, 0.1), random.between(0.1, 0.5)], random.between(10, 60)];
    const next = `if(stress == 1, luck > ${leaves[1]}, luck < ${leaves[0]})`;
    return {
      model: { noise: { luck: 'uniform' }, state: { shock: factor, stress: { initial: 0, next } } },
      price: `45 * exp(shock) + ${premium} * stress`,
      laws: [law],
      chain: chainDriver(leaves),
      priceAt: (_, x, y) => 45 * Math.exp(x) + premium * y,
    };
  },
};

/** Each gives the model's decisions and money, and the same for the grid. */
const CONTRACTS = {
  stopping({ between, pick }) {
    const [side, strike] = [pick([-1, 1]), between(44, 58)];
    const payoff = (price) => Math.max(side * (price - strike), 0);
    return {
      model: { maximize: { stop: `max(${side} * (price - ${strike}), 0)` } },
      regimes: 1,
      initial: 0,
      terminal: payoff,
      decide: (price, _, held) => Math.max(payoff(price), held[0]),
    };
  },

  swing({ between, pick }) {
    const [rights, strike] = [pick([2, 3, 5, 6]), between(45, 62)];
    return {
      model: {
        regimes: { used: { from: 0, to: rights, initial: 0, moves: [0, 1] } },
        maximize: { switch: `price - ${strike}` },
      },
      regimes: rights + 1,
      initial: 0,
      terminal: () => 0,
      decide: (price, used, held) =>
        used < rights ? Math.max(held[used], price - strike + held[used + 1]) : held[used],
    };
  },

  storage({ between, pick }) {
    const [room, out, fee] = [pick([2, 4, 7]), pick([1, 2]), between(0.1, 1.5)];
    const moves = out === 2 ? [-2, -1, 0, 1] : [-1, 0, 1];
    const initial = pick([1, 2]);
    const decide = (price, level, held) => {
      let best = -Infinity;
      for (let to = Math.max(level - out, 0); to <= Math.min(level + 1, room); to++)
        best = Math.max(best, held[to] - (to - level) * price - fee * Math.abs(to - level));
      return best;
    };
    return {
      model: {
        regimes: { level: { from: 0, to: room, initial, moves } },
        maximize: { switch: `-change.level * price - ${fee} * abs(change.level)` },
      },
      regimes: room + 1,
      initial,
      terminal: () => 0,
      decide,
    };
  },

  plant({ between, pick }, { dt }) {
    const [loads, cost, start] = [pick([1, 2]), between(42, 58), between(0.05, 1)];
    const decide = (price, load, held) => {
      let best = -Infinity;
      for (let to = 0; to <= loads; to++)
        best = Math.max(best, held[to] + dt * to * (price - cost - 2 * (to - 1)) - start * Math.abs(to - load));
      return best;
    };
    return {
      model: {
        regimes: { load: { from: 0, to: loads, initial: 0 } },
        maximize: { running: `load * (price - ${cost} - 2 * (load - 1))`, switch: `-${start} * abs(change.load)` },
      },
      regimes: loads + 1,
      initial: 0,
      terminal: () => 0,
      decide,
    };
  },
};

/** Any 36 seeds in a row hold every pair of market and contract. `optimum(fineness)` solves it on the grid. */
export function drawModel(seed) {
  const uniform = seedrandom(`model ${seed}`);
  const random = {
    between: (low, high) => Number((low + (high - low) * uniform()).toPrecision(3)),
    pick: (items) => items[Math.floor(uniform() * items.length)],
  };
  const [marketName, contractName] = [MARKETS, CONTRACTS].map(
    (kinds) => Object.keys(kinds)[seed % Object.keys(kinds).length],
  );
  const [horizon, steps, rate] = [
    random.pick([0.5, 1, 2]),
    random.pick(LARGE_GRIDS.includes(marketName) ? [6, 12, 12, 16, 24] : [6, 12, 20, 30, 50]),
    random.between(0, 0.08),
  ];
  const dates = { steps, dt: horizon / steps };
  const market = MARKETS[marketName](random, dates);
  const contract = CONTRACTS[contractName](random, dates);
  const least = market.laws.length === 1 && !market.spikes ? POINTS.one : POINTS.two;
  const driversAt = (fineness) => [
    ...market.laws.map((law) => gaussianDriver(law, steps, least, fineness)),
    ...(market.spikes ? [market.spikes(Math.ceil(fineness * least))] : []),
    ...(market.chain ? [market.chain] : []),
  ];
  const discount = Math.exp(-rate * dates.dt);
  return {
    name: `${contractName} on ${marketName}, ${steps} dates`,
    model: {
      time: { horizon, steps, discountRate: rate },
      ...market.model,
      define: { price: market.price },
      ...contract.model,
    },
    optimum: (fineness) =>
      optimum({ drivers: driversAt(fineness), steps, discount, priceAt: market.priceAt }, contract),
  };
}

/** How a result stands against the grid, whose own error is taken as twice what a coarser one differs by. */
export function judge({ policy, value, interval, warnings }, drawn) {
  const [coarse, exact] = [1, 1.5].map(drawn.optimum);
  const slack = 2 * Math.abs(exact - coarse) + 1e-9 * Math.abs(exact);
  const holdsWithin = (margin) =>
    interval !== undefined && interval.low - margin <= exact && exact <= interval.high + margin;
  const error = Math.max(Math.abs(policy.value - exact), Math.abs(value - exact)) / Math.abs(exact);
  return {
    exact,
    slack,
    error,
    good: error <= 0.01,
    warns: warnings.length > 0,
    holds: holdsWithin(slack),
    holdsExactly: holdsWithin(0),
  };
}

import { expect, test } from 'vitest';
import { discounts, market, replayed, STEPS, seen, shock } from '../history/market.js';

test('a continuous store keeps its limits and its losses, and says that foresight is not exact', async () => {
  const { total, foresight, decisions, warnings } = await replayed({
    ...market,
    regimes: { stock: { from: 0, to: 1, initial: 0, change: { min: -1, max: 1 }, next: '0.99 * stock' } },
    maximize: { switch: '-change.stock * price' },
  });
  // The store can fill or empty in one step, so each step is a bet of its own.
  const gain = (n) => (n + 1 < STEPS ? 0.99 * seen(n + 1) * discounts(n + 1) : 0) - seen(n) * discounts(n);
  expect(total).toBeCloseTo(
    decisions.reduce((sum, { regime }, n) => sum + regime.stock * gain(n), 0),
    8,
  );
  expect(foresight).toBeCloseTo(
    decisions.reduce((sum, _, n) => sum + Math.max(gain(n), 0), 0),
    6,
  );
  expect(warnings).toEqual([expect.stringMatching(/foresight is not exact/)]);
});

test('a fleet with a delay pays when it orders, and earns when its plants arrive', async () => {
  const { total, foresight, decisions, warnings } = await replayed({
    ...market,
    regimes: { plants: { size: 2, from: 0, to: 1, initial: 0, moves: 'up', delay: 2 } },
    maximize: { running: '365 / 6 * dot(plants, price - [5, 30])', switch: '-3 * sum(change.plants)' },
  });
  const worth = (ordered) =>
    decisions.reduce((sum, _, n) => sum + discounts(n) * (n === ordered ? -3 : n >= ordered + 2 ? seen(n) - 5 : 0), 0);
  const ordered = decisions.findIndex(({ regime }) => regime.plants[0] === 1);
  expect(decisions[ordered]).toMatchObject({
    regime: { plants: [1, 0] },
    pipeline: {
      plants: [
        [0, 1],
        [0, 0],
      ],
    },
  });
  expect(total).toBeCloseTo(worth(ordered), 8);
  expect(foresight).toBeCloseTo(Math.max(...decisions.map((_, n) => worth(n))), 8);
  expect(warnings).toEqual([]);
});

test('a factor that decisions move is carried along, and one that is also random is refused', async () => {
  const selling = (next) => ({
    ...market,
    noise: { w: 'normal' },
    state: { shock, left: { initial: 4, next, range: [-4, 5] } },
    controls: { sell: { min: 0, max: 1 } },
    maximize: { running: '365 / 6 * sell * (price - 6 * sell)', terminal: '5 * left' },
  });
  const { decisions, terminal, foresight, warnings } = await replayed(selling('left - sell'));
  const left = decisions.reduce((rest, { control }) => rest - control.sell, 4);
  expect(terminal).toBeCloseTo(5 * left * discounts(STEPS), 9);
  const kept = 5 * discounts(STEPS);
  const best = decisions.reduce(
    (sum, _, n) => sum + (seen(n) * discounts(n) - kept) ** 2 / (24 * discounts(n)),
    4 * kept,
  );
  expect(foresight / best).toBeCloseTo(1, 3);
  expect(warnings.at(-1)).toMatch(/foresight is not exact/);
  await expect(replayed(selling('left - sell + 0.1 * w'))).rejects.toThrow(/Decisions move left/);
});

test('a fleet with sampled regimes is paid for what it ran, and foresight is near the best of each plant', async () => {
  const costs = Array.from({ length: 14 }, (_, i) => 8 + 0.3 * i);
  const { total, foresight, decisions } = await replayed({
    ...market,
    regimes: { on: { size: costs.length, from: 0, to: 1, initial: 0 } },
    maximize: { running: `365 / 6 * dot(on, price - [${costs}])` },
    solver: { paths: 1000, regimes: 'sampled' },
  });
  const earned = (runs) =>
    decisions.reduce(
      (sum, _, n) => sum + discounts(n) * costs.reduce((all, cost, i) => all + runs(n, i) * (seen(n) - cost), 0),
      0,
    );
  expect(total).toBeCloseTo(
    earned((n, i) => decisions[n].regime.on[i]),
    8,
  );
  expect(foresight / earned((n, i) => Number(seen(n) > costs[i]))).toBeCloseTo(1, 2);
});

import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CholeskyDecomposition, Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { calibrate } from '../../dist/src/index.js';
import { DAY, dateOf, folder, historyFile, normals, ouStep, walk, weekdays } from './support.js';

const modelOf = (parameters, state, define = {}, more = {}) => ({
  parameters,
  time: { start: '2027-01-04', end: '2027-02-01', step: '1d' },
  state,
  define,
  maximize: { terminal: 0 },
  ...more,
});
const ou = (reversion, mean, volatility) => ({ initial: 0, process: 'ou', reversion, mean, volatility });
const spot = (price = 'exp(x)', more = {}) =>
  modelOf({ speed: 1, level: 0, sigma: 0.1, ...more }, { x: ou('speed', 'level', 'sigma') }, { price });
const fitAll = (model, file, observe = 'price') =>
  calibrate(model, file, { observe, fit: Object.keys(model.parameters) });

const TRUTH = { speed: 40, level: 3, sigma: 0.9 };
const days = weekdays(600);
const ouPath = (seed, on = days) => {
  const z = normals(seed);
  return walk(on, 3, (x, years) => ouStep(x, years, TRUTH, z()));
};
const spotFile = historyFile(days, { price: ouPath(1).map(Math.exp) });
const mean = (values) => values.reduce((a, b) => a + b) / values.length;

function expectRecovered({ parameters, warnings }, truth) {
  expect(warnings).toEqual([]);
  for (const [name, value] of Object.entries(truth)) {
    expect(Math.abs(parameters[name].value - value), name).toBeLessThan(3.5 * parameters[name].stderr);
    expect(parameters[name].stderr, name).toBeLessThan(0.5 * Math.abs(value));
  }
}

test('on even rows, an ou factor gets the values of a linear regression, and the density is that of the prices', async () => {
  const daily = [...Array(400).keys()];
  const xs = ouPath(2, daily);
  const [before, after] = [xs.slice(0, -1), xs.slice(1)];
  const [a, b] = [mean(before), mean(after)];
  const slope = mean(before.map((x, i) => (x - a) * (after[i] - b))) / mean(before.map((x) => (x - a) ** 2));
  const variance = mean(before.map((x, i) => (after[i] - b - slope * (x - a)) ** 2));
  const speed = -Math.log(slope) / DAY;
  const found = await fitAll(spot(), historyFile(daily, { price: xs.map(Math.exp) }));
  expect(found.parameters.speed.value / speed).toBeCloseTo(1, 4);
  expect(found.parameters.level.value).toBeCloseTo((b - slope * a) / (1 - slope), 4);
  expect(found.parameters.sigma.value).toBeCloseTo(Math.sqrt((2 * speed * variance) / (1 - slope ** 2)), 4);
  expect(found.logLikelihood).toBeCloseTo(-399 * ((Math.log(2 * Math.PI * variance) + 1) / 2 + b), 5);
  expect(found.last.state.x).toBeCloseTo(xs[399], 12);
});

test('95% intervals hold the true values about 95 times in 100', async () => {
  const scores = { speed: [], level: [], sigma: [] };
  for (let seed = 0; seed < 40; seed++) {
    const file = historyFile(days, { price: ouPath(100 + seed).map(Math.exp) });
    const { parameters, warnings } = await fitAll(spot('exp(x)', TRUTH), file);
    expect(warnings).toEqual([]);
    for (const name in scores) scores[name].push((parameters[name].value - TRUTH[name]) / parameters[name].stderr);
  }
  // Each limit is some three standard deviations from what standard normal scores give.
  const all = Object.values(scores).flat();
  expect(all.filter((z) => Math.abs(z) < 1.96).length).toBeGreaterThanOrEqual(107);
  for (const own of Object.values(scores)) expect(Math.abs(Math.log(mean(own.map((z) => z * z))))).toBeLessThan(0.7);
});

test('recovers a gbm, an Euler factor and their correlation, from names that must be inverted in turn', async () => {
  const z = normals(3);
  const path = walk(days, [20, 4], ([gas, rate], years) => {
    const [first, second] = [z(), z()].map((draw) => draw * Math.sqrt(years));
    return [
      gas * Math.exp(-0.08 * years + 0.4 * first),
      rate + 20 * (4 - rate) * years + 1.5 * Math.sqrt(rate) * (-0.6 * first + 0.8 * second),
    ];
  });
  const model = modelOf(
    { sigma: 1, pull: 2, level: 1, noise: 0.2, rho: 0 },
    {
      gas: { initial: 20, process: 'gbm', growth: 0, volatility: 'sigma' },
      rate: { initial: 4, drift: 'pull * (level - rate)', volatility: 'noise * sqrt(rate)' },
    },
    { power: 'gas * (rate + rate^3)' },
    { correlation: [{ between: ['gas', 'rate'], value: 'rho' }] },
  );
  const columns = { Power: path.map(([gas, rate]) => gas * (rate + rate ** 3)), gas: path.map(([gas]) => gas) };
  const found = await fitAll(model, historyFile(days, columns), ['power=Power', 'gas']);
  expectRecovered(found, { sigma: 0.4, pull: 20, level: 4, noise: 1.5, rho: -0.6 });
});

test('recovers a seasonal formula, with a vector of parameters', async () => {
  const season = (t) => 0.5 * Math.cos(2 * Math.PI * t) - 0.3 * Math.sin(2 * Math.PI * t);
  const file = historyFile(days, { price: ouPath(4).map((x, i) => Math.exp(x + season(days[i] * DAY))) });
  const model = spot('exp(x + dot(wave, [cos(2 * pi * t), sin(2 * pi * t)]))', { wave: [0, 0] });
  expectRecovered(await fitAll(model, file), { ...TRUTH, 'wave[0]': 0.5, 'wave[1]': -0.3 });
});

test('month and weekday hold on a history that lies before the dates of the model', async () => {
  const bump = (day) => 0.4 * Number(dateOf(day).slice(5, 7) === '07') - 0.2 * Number(day % 7 === 4);
  const file = historyFile(days, { price: ouPath(9).map((x, i) => Math.exp(x + bump(days[i]))) });
  const time = { start: '2031-01-01', end: '2031-01-08', step: '1d', zone: 'Europe/Berlin' };
  const model = spot('exp(x + july * (month == 7) + friday * (weekday == 5))', { july: 0, friday: 0 });
  expectRecovered(await fitAll({ ...model, time }, file), { july: 0.4, friday: -0.2 });
});

describe('one price from a quick and a slow factor', () => {
  const twoFactors = (parameters, slow = ou('slowSpeed', 'level', 'slowSigma'), price = 'exp(quick + slow)') =>
    modelOf(parameters, { quick: ou('speed', 0, 'sigma'), slow }, { price });
  const truth = { speed: 120, sigma: 2, slowSpeed: 4, level: 3, slowSigma: 0.8 };
  const logPrices = (on) => {
    const z = normals(5);
    const next = ([quick, slow], years) => [
      ouStep(quick, years, { speed: 120, sigma: 2 }, z()),
      ouStep(slow, years, { speed: 4, level: 3, sigma: 0.8 }, z()),
    ];
    return walk(on, [0, 3], next).map(([quick, slow]) => quick + slow);
  };

  function logDensity(values, covariance) {
    const cholesky = new CholeskyDecomposition(
      new Matrix(values.map((_, i) => values.map((_, j) => covariance(Math.min(i, j), Math.max(i, j))))),
    );
    const solved = cholesky.solve(Matrix.columnVector(values));
    const pivots = cholesky.lowerTriangularMatrix.diag();
    return -values.reduce(
      (sum, x, i) => sum + (x * solved.get(i, 0) + Math.log(2 * Math.PI)) / 2 + Math.log(pivots[i]),
      0,
    );
  }
  const few = weekdays(60);
  const logs = logPrices(few);
  const file = historyFile(few, { price: logs.map(Math.exp) });
  const jacobian = -59 * mean(logs.slice(1));
  const stationary = (speed, sigma, i, j) =>
    (sigma ** 2 / (2 * speed)) * Math.exp(-speed * Math.abs(few[i] - few[j]) * DAY);

  test('the likelihood is the joint normal density of all rows, over that of the first', async () => {
    const { parameters, logLikelihood } = await calibrate(twoFactors(truth), file, {
      observe: 'price',
      fit: ['sigma'],
    });
    const covariance = (i, j) => stationary(120, parameters.sigma.value, i, j) + stationary(4, 0.8, i, j);
    const centred = logs.map((x) => x - 3);
    expect(logLikelihood).toBeCloseTo(
      logDensity(centred, covariance) - logDensity([centred[0]], covariance) + jacobian,
      7,
    );
  });

  test('with a slow gbm, it is the density of the changes since the first row', async () => {
    const slow = { initial: 1, process: 'gbm', growth: 0.32, volatility: 0.8 };
    const model = twoFactors({ speed: 120, sigma: 1 }, slow, 'slow * exp(quick)');
    const { parameters, logLikelihood } = await calibrate(model, file, { observe: 'price', fit: ['sigma'] });
    const quick = (i, j) => stationary(120, parameters.sigma.value, i, j);
    const covariance = (i, j) =>
      quick(i + 1, j + 1) - quick(i + 1, 0) - quick(0, j + 1) + quick(0, 0) + 0.64 * few[Math.min(i, j) + 1] * DAY;
    const changes = logs.slice(1).map((x) => x - logs[0]);
    expect(logLikelihood).toBeCloseTo(logDensity(changes, covariance) + jacobian, 7);
  });

  test('the search climbs from far away to a peak that agrees with the true values', async () => {
    const many = weekdays(1500);
    const model = twoFactors({ speed: 30, sigma: 1, slowSpeed: 1, level: 2, slowSigma: 0.3 });
    const long = historyFile(many, { price: logPrices(many).map(Math.exp) });
    const found = await fitAll(model, long);
    const nearTruth = await calibrate(twoFactors(truth), long, { observe: 'price', fit: ['level'] });
    // The two speeds trade off along a bent ridge, so the likelihood ratio judges them better than standard errors do.
    // With four more parameters, it stays below 13.28 in 99 histories of 100.
    const ratio = 2 * (found.logLikelihood - nearTruth.logLikelihood);
    expect(ratio).toBeGreaterThan(0);
    expect(ratio).toBeLessThan(13.28);
    expectRecovered(found, { sigma: truth.sigma, level: truth.level });
  });

  test('a sum of exponentials is refused, since no Kalman filter is exact for it', async () => {
    const model = twoFactors(truth, undefined, 'exp(quick) + exp(slow)');
    await expect(fitAll(model, file)).rejects.toThrow(/price is not a function of one weighted sum of quick and slow/);
  });
});

test('a row that lacks one series still counts for the other', async () => {
  const [first, second] = [ouPath(6), ouPath(7).map((x, i) => (i % 3 === 1 ? undefined : x))];
  const file = historyFile(days, { x: first, y: second });
  const model = modelOf({ a: 1, b: 1 }, { x: ou(40, 3, 'a'), y: ou(40, 3, 'b') });
  const both = await fitAll(model, file, ['x', 'y']);
  const [x, y] = [
    await calibrate(model, file, { observe: 'x', fit: ['a'] }),
    await calibrate(model, file, { observe: 'y', fit: ['b'] }),
  ];
  expect(both.logLikelihood).toBeCloseTo(x.logLikelihood + y.logLikelihood, 6);
});

test('names the parameters that the history cannot tell apart, and still settles the others', async () => {
  const { parameters, warnings } = await fitAll(spot('scale * exp(x)', { scale: 5 }), spotFile);
  expect(warnings).toEqual([expect.stringMatching(/cannot tell level and scale apart/)]);
  expect([parameters.level.stderr, parameters.scale.stderr]).toEqual([null, null]);
  const plain = (await fitAll(spot(), spotFile)).parameters;
  expect(parameters.speed.stderr / plain.speed.stderr).toBeCloseTo(1, 3);
  expect(parameters.level.value + Math.log(parameters.scale.value)).toBeCloseTo(plain.level.value, 4);
});

test('warns of a reversion below 0, and refuses a price that never changes', async () => {
  const rising = ouPath(2).map((x, i) => Math.exp(x / 20 + Math.exp(i / 300)));
  const { parameters, warnings } = await fitAll(spot(), historyFile(days, { price: rising }));
  expect(parameters.speed.value).toBeLessThan(0);
  expect(warnings).toContainEqual(expect.stringContaining('reversion of x is below 0'));
  await expect(fitAll(spot(), historyFile(days, { price: days.map(() => 20) }))).rejects.toThrow('never changes');
});

test('warns of spikes, and names the row of the largest', async () => {
  const prices = ouPath(8).map((x, i) => Math.exp(x + (i === 200 ? 1 : 0)));
  const { warnings } = await fitAll(spot(), historyFile(days, { price: prices }));
  expect(warnings[0]).toMatch(/far from normal.*csv:20[23] lies/);
});

test('warns of a curve that does not cover the history', async () => {
  const curves = {
    forward: {
      points: [
        ['2027-01-01', 1],
        ['2027-02-01', 1.1],
      ],
    },
  };
  const { warnings } = await fitAll({ ...spot('forward(t) * exp(x)'), curves }, spotFile);
  expect(warnings).toEqual([expect.stringMatching(/rows lie outside the dates of the curve forward/)]);
});

test.each([
  ['a name that turns round', spot('(x - 0.1)^2'), /not monotone in x/],
  [
    'a price that the model cannot give',
    spot('20 + exp(x)'),
    /csv:\d+ {2}price is [\d.]+ here, and no single value of x/,
  ],
  ['a parameter that the prices do not depend on', spot('exp(x)', { fee: 1 }), /Cannot fit fee/],
  ['a start with no volatility', spot('exp(x)', { sigma: 0 }), /csv:3 .*no variance/],
  [
    'a factor with next',
    modelOf({ a: 1 }, { price: { initial: 1, next: 'a * price' } }),
    /state.price.next: .*cannot be/,
  ],
  ['an unknown name', modelOf({ a: 1 }, { prices: ou(1, 0, 'a') }), /Cannot observe "price".*Did you mean "prices"/],
  [
    'a hidden volatility',
    modelOf({ a: 1 }, { price: ou(1, 0, 'exp(v)'), v: ou(1, 0, 'a') }),
    /the volatility of price reads v/,
  ],
])('refuses %s', async (_, model, message) => {
  await expect(fitAll(model, spotFile)).rejects.toMatchObject({
    code: 'invalid-input',
    message: expect.stringMatching(message),
  });
});

test('the written model differs only in the fitted values, and in the way to its curve files', async () => {
  const text = (speed, sigma, file) => `# A store.
parameters:
  speed: ${speed}   # a year
  sigmas:
    - ${sigma} # fitted
    - 0.5 # kept
time: {horizon: 1, steps: 4}
curves: { shape: { file: ${file} } }
state:
  x: { initial: 3, process: ou, reversion: speed, mean: 3, volatility: "sigmas[0]" }
define: { price: exp(x) }
maximize: { terminal: shape(t) }
`;
  const [model, out] = [join(folder, 'in/model.yaml'), join(folder, 'out/model.yaml')];
  mkdirSync(join(folder, 'in'));
  writeFileSync(model, text('2 * 5', 1, 'shape.csv'));
  writeFileSync(join(folder, 'in/shape.csv'), 'x,y\n0,1\n1,2\n');
  const options = { observe: 'price', fit: ['speed', 'sigmas[0]'] };
  const { parameters, logLikelihood } = await calibrate(model, spotFile, { ...options, out });
  const values = Object.values(parameters).map(({ value }) => Number(value.toPrecision(10)));
  expect(readFileSync(out, 'utf8')).toBe(text(...values, '"../in/shape.csv"'));
  expect((await calibrate(out, spotFile, options)).logLikelihood).toBeCloseTo(logLikelihood, 6);
});

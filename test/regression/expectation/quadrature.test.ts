import { expect, it } from 'vitest';
import { normalCdf } from '../../../src/formula/scalar-functions.js';
import { gaussRule, normalQuantile, pairedRule, productRule } from '../../../src/regression/expectation/quadrature.js';

const mean = ({ nodes, weights }, f) => nodes.reduce((total, node, i) => total + weights[i] * f(node), 0);
const normalMoment = (power) => (power % 2 ? 0 : power === 0 ? 1 : (power - 1) * normalMoment(power - 2));

it.each([1, 2, 3, 8, 33, 128])("Gauss's rule of %i nodes gives the moments below twice that", (count) => {
  const [normal, uniform] = [gaussRule('normal', count), gaussRule('uniform', count)];
  for (let power = 0; power < Math.min(2 * count, 10); power++) {
    expect(mean(normal, (x) => x ** power)).toBeCloseTo(normalMoment(power), 10);
    expect(mean(uniform, (x) => x ** power)).toBeCloseTo(1 / (power + 1), 12);
  }
});

it('a product rule treats its draws as independent', () => {
  const rule = productRule(['normal', 'uniform', 'normal'], 3);
  expect(mean(rule, ([a, b, c]) => a ** 4 * b ** 2 * (c + 1) ** 2)).toBeCloseTo(2, 12);
});

it('a paired rule has the exact mean and covariance of many normal draws', () => {
  const rule = pairedRule(['uniform', ...new Array(12).fill('normal')], 16);
  expect(mean(rule, ([u]) => u)).toBeCloseTo(0.5, 14);
  expect(mean(rule, ([u]) => u * u)).toBeCloseTo(1 / 3, 3);
  for (let i = 1; i <= 12; i++)
    for (let j = 1; j <= i; j++) expect(mean(rule, (x) => (x[i] + 2) * x[j])).toBeCloseTo(i === j ? 1 : 0, 12);
});

it('normalQuantile inverts normalCdf', () => {
  for (const x of [-7, -3.3, -0.5, 0, 1e-3, 1.2, 4]) expect(normalQuantile(normalCdf(x)).value).toBeCloseTo(x, 8);
});

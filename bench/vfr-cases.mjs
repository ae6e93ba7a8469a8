// Reiter's test problems: a diagonal regulator in x, seen through y = F(Λ(Gx)). G and F are reflections.
// The discount rate, the pulls from -0.2 to -1, the noise and the ranges of powers and slopes are the paper's. It does not
// give the rest, so these are ours: the reflections, along (1, 2, …, d) and then (d, …, 2, 1); the shift before a power;
// the logistic warp 3 + (2/c) tanh(cz/2), whose argument (33) lacks; the range [2, 4] of cases 7 and 8, with each warp
// centred on 3 at slope 1; and bounds of ±10 on the controls, which never bind.
const RATE = 0.05;
const upTo = (count) => Array.from({ length: count }, (_, i) => i);
const between = (from, to, count) => upTo(count).map((i) => from + ((to - from) * i) / (count - 1));
const dot = (a, b) => a.reduce((sum, x, i) => sum + x * b[i], 0);
const apply = (matrix, vector) => matrix.map((row) => dot(row, vector));
const reflection = (axis) => axis.map((a, i) => axis.map((b, j) => Number(i === j) - (2 * a * b) / dot(axis, axis)));
const combine = (weights, term) =>
  `(${weights.flatMap((weight, i) => (weight === 0 ? [] : [`(${weight}) * ${term(i)}`])).join(' + ')})`;

/** A warp has Λ as a function, and as formulas its inverse, Λ' and Λ''. */
export const powers =
  (from, to, shift = 3) =>
  (dimension) =>
    between(to, from, dimension).map((p) => ({
      power: p,
      at: (z) => (z + shift) ** p,
      inverse: (s) => `${s}^(1 / ${p}) - ${shift}`,
      slope: (z) => `${p} * (${z} + ${shift})^(${p - 1})`,
      curve: (z) => `(${p * (p - 1)}) * (${z} + ${shift})^(${p - 2})`,
    }));

export const logistic = (from, to) => (dimension) =>
  between(to, from, dimension).map((c) => ({
    at: (z) => 3 + (2 / c) * Math.tanh((c * z) / 2),
    inverse: (s) => `log((2 + ${c} * (${s} - 3)) / (2 - ${c} * (${s} - 3))) / ${c}`,
    slope: (z) => `(1 - tanh(${c / 2} * ${z})^2)`,
    curve: (z) => `(${-c}) * tanh(${c / 2} * ${z}) * (1 - tanh(${c / 2} * ${z})^2)`,
  }));

/** With `twice`, each Λ is centred and scaled to the slope 1 before F, and y ranges over [2, 4]. */
export function testProblem({ warp, dimension = 6, sigma = 0.1, twice = false }) {
  const axes = upTo(dimension);
  const warps = warp(dimension);
  const pulls = between(-0.2, -1, dimension);
  const gains = pulls.map((pull) => pull - RATE / 2 + Math.hypot(pull - RATE / 2, 1));
  const inner = reflection(axes.map((i) => i + 1));
  const outer = twice ? reflection(axes.map((i) => dimension - i)) : axes.map((i) => axes.map((j) => Number(i === j)));
  const scales = warps.map(({ at }) => (twice ? (at(1e-4) - at(-1e-4)) / 2e-4 : 1));
  const centre = warps.map(({ at }) => (twice ? 3 : at(0)));
  const toY = outer.map((row) => row.map((entry, j) => entry / scales[j]));
  const define = {};
  for (const [i, { at, inverse, slope, curve }] of warps.entries()) {
    define[`s${i}`] = `${at(0)} + ${scales[i]} * ${combine(outer[i], (j) => `(y${j} - ${centre[j]})`)}`;
    define[`z${i}`] = inverse(`s${i}`);
    define[`x${i}`] = combine(inner[i], (j) => `z${j}`);
    define[`slope${i}`] = slope(`z${i}`);
    const flow = combine(inner[i], (j) => `((${pulls[j]}) * x${j} + u[${j}])`);
    define[`flow${i}`] = `slope${i} * ${flow} + ${curve(`z${i}`)} * ${sigma ** 2 / 2}`;
  }
  const ranges = warps.map(({ at }) => (twice ? [2, 4] : [at(-1), at(1)]));
  const factor = (i) => ({
    initial: centre[i],
    range: ranges[i],
    drift: combine(toY[i], (j) => `flow${j}`),
    ...(twice
      ? { diffusion: Object.fromEntries(axes.map((j) => [`w${j}`, `(${toY[i][j] * sigma}) * slope${j}`])) }
      : { volatility: `${sigma} * slope${i}` }),
  });
  const model = {
    time: { horizon: 'infinite', discountRate: RATE },
    state: Object.fromEntries(axes.map((i) => [`y${i}`, factor(i)])),
    ...(twice && { noise: Object.fromEntries(axes.map((i) => [`w${i}`, 'normal'])) }),
    controls: { u: { size: dimension, min: -10, max: 10 } },
    define,
    minimize: { running: `${axes.map((i) => `x${i}^2`).join(' + ')} + dot(u, u)` },
    evaluate: { paths: 0 },
  };
  const stateAt = (x) => {
    const bent = apply(inner, x).map((z, i) => warps[i].at(z) - warps[i].at(0));
    return Object.fromEntries(apply(toY, bent).map((y, i) => [`y${i}`, centre[i] + y]));
  };
  const valueAt = (x) =>
    dot(
      gains,
      x.map((xi) => xi * xi + sigma ** 2 / RATE),
    );
  return {
    model,
    gains,
    stateAt,
    valueAt,
    unrotate: (z) => apply(inner, z),
    exactPowers: warps.map((w) => 1 / w.power),
  };
}

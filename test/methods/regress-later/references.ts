/** Solutions that share no code with the method. */
import { Matrix, solve } from 'ml-matrix';

/**
 * Dynamic programming on a fine grid, for one factor that moves to `mean(x, u, regime) + deviation * normal`, held within
 * the range. It maximises, and returns the value at step 0. `running` is the amount for a whole step.
 */
export function gridValue({
  range: [low, high],
  points = 400,
  steps,
  deviation,
  controls,
  mean,
  running,
  terminal,
  ...more
}) {
  const { regimes = 1, switchAmount = 0, stop = () => -Infinity, discount = 1 } = more;
  const width = (high - low) / points;
  const xs = Array.from({ length: points }, (_, i) => low + (i + 0.5) * width);
  const inside = (i: number) => Math.min(Math.max(i, 0), points - 1);
  const at = (values: number[], x: number) => {
    const place = inside((x - low) / width - 0.5);
    const below = Math.floor(place);
    return values[below] + (place - below) * (values[inside(below + 1)] - values[below]);
  };
  const reach = Math.ceil((6 * deviation) / width);
  const bell = Array.from({ length: 2 * reach + 1 }, (_, j) =>
    Math.exp(-((((j - reach) * width) / deviation) ** 2) / 2),
  );
  const mass = bell.reduce((a, b) => a + b);
  let values = Array.from({ length: regimes }, () => xs.map((x) => terminal(x)));
  for (let n = steps - 1; n >= 0; n--) {
    const held = values.map((own, regime) => {
      const smoothed = xs.map(
        (_, i) => bell.reduce((sum, weight, j) => sum + weight * own[inside(i + j - reach)], 0) / mass,
      );
      const worth = (x, u) => running(x, u, n, regime) + discount * at(smoothed, mean(x, u, regime));
      return xs.map((x) => controls.reduce((best, u) => Math.max(best, worth(x, u)), -Infinity));
    });
    values = held.map((_, from) =>
      xs.map((x, i) => Math.max(stop(x), ...held.map((own, to) => own[i] + (to === from ? 0 : switchAmount)))),
    );
  }
  return (x: number, regime = 0) => at(values[regime], x);
}

export const linspace = (from: number, to: number, count: number) =>
  Array.from({ length: count }, (_, i) => from + ((to - from) * i) / (count - 1));

/** Riccati's recursion for `x' = A x + B u + noise`, with the costs `xᵀQx + uᵀRu` a step and `xᵀGx` at the end. */
export function riccati({ steps, discount = 1, ...given }) {
  const [A, B, Q, R, G, noise] = ['A', 'B', 'Q', 'R', 'G', 'covariance'].map((name) => new Matrix(given[name]));
  let [P, constant, gain] = [G, 0, G];
  for (let n = 0; n < steps; n++) {
    const next = Matrix.mul(P, discount);
    const BtP = B.transpose().mmul(next);
    constant = discount * constant + next.mmul(noise).trace();
    gain = solve(BtP.mmul(B).add(R), BtP.mmul(A));
    P = A.transpose()
      .mmul(next)
      .mmul(Matrix.sub(A, B.mmul(gain)))
      .add(Q);
  }
  return {
    value: (x: number[]) => Matrix.rowVector(x).mmul(P).mmul(Matrix.columnVector(x)).get(0, 0) + constant,
    control: (x: number[]) => gain.mmul(Matrix.columnVector(x)).mul(-1).to1DArray(),
  };
}

/** The kernels that carry a tile of paths through a model. Those that can meet a NaN or an infinity return non-zero then. */

import { exp } from '../compile/elementary.js';
import { type CompiledKernel, compileKernel, type Kernel } from '../compile/kernel.js';
import { lower } from '../compile/lower.js';
import { type Int, type IntLike, LANES, type Mask, type Vec } from '../compile/values.js';
import { constant, type Expr } from '../formula/expr.js';
import { STATE_LIMIT } from '../formula/interval.js';
import { crossing } from '../model/controls.js';
import { declaredAxes } from '../model/pipeline.js';
import { changeVec, clockInputs, levelVec, loadColumns, loadPoints, storeColumns } from './columns.js';
import type { PathTile, Simulated } from './path-tile.js';
import type { Transition } from './transition.js';

const ZERO = constant(0);

/** Loops over `count` paths, and counts those for which `body` returns a fault. */
function forPaths(kernel: Kernel, count: number, body: (path: Int) => Mask): Vec {
  const faults = kernel.variable(0);
  kernel.loop(0, count, LANES, (path) => {
    const found = body(path).keep(1);
    faults.set(faults.get().add(found));
  });
  return faults.get().sumLanes();
}

function loadPaths(kernel: Kernel, job: Simulated, tile: PathTile, path: Int, k: Vec) {
  const { here, indices } = loadPoints(kernel, job, tile.decision, k, path);
  const control = loadColumns(kernel, tile.decision.control, job.model.controls.length, tile.size, path);
  return { inputs: { ...here, control }, regime: indices, alive: kernel.load(tile.alive, path).ne(0) };
}

/** Adds an amount, discounted, to the total, and returns where that is no longer finite. */
function pay(kernel: Kernel, tile: PathTile, path: Int, amount: Vec): Mask {
  const total = kernel.load(tile.total, path).add(amount.mul(kernel.load(tile.discount, path)));
  kernel.store(tile.total, path, total);
  return total.poison().isNaN();
}

/** `(k)`: carries out what the policy decided. Paths stop or change their regime, and are paid for it. */
export function compileSettle(job: Simulated, tile: PathTile): CompiledKernel {
  const { axes, terms } = job.model;
  const { decision, size } = tile;
  const crossings = job.model.controls.flatMap(({ bounds }) => (bounds ? crossing(bounds) : []));
  return compileKernel(tile.workspace, 'settle', { k: 'real' }, (kernel, { k }) =>
    forPaths(kernel, size, (path) => {
      const { inputs, regime, alive } = loadPaths(kernel, job, tile, path, k);
      const stops = (terms.stop ? kernel.load(decision.stop, path) : kernel.vec(0)).ne(0).and(alive);
      const goesOn = terms.stop ? alive.andNot(stops) : alive;
      const chosen = loadColumns(kernel, decision.nextRegime, axes.length, size, path);
      const next = chosen.map((index, a) => goesOn.select(index, regime[a]));
      const [stopAmount, switchAmount] = lower(kernel, [terms.stop ?? ZERO, terms.switch ?? ZERO], {
        ...inputs,
        toLevel: axes.map((axis, a) => levelVec(axis, next[a])),
        change: axes.map((axis, a) => changeVec(axis, next[a].sub(regime[a]))),
      });
      const moves = declaredAxes(axes).map((_, a) => next[a].ne(regime[a]));
      const paidToMove = moves.length ? moves.reduce((any, one) => any.or(one)).keep(switchAmount) : kernel.vec(0);
      storeColumns(kernel, decision.regime, next, size, path);
      kernel.store(tile.reached, path, alive.keep(1));
      if (terms.stop) kernel.store(tile.alive, path, goesOn.keep(1));
      const crossed = lower(kernel, crossings, inputs).map((crosses) => crosses.ne(0).and(goesOn));
      const stuck = crossed.reduce(
        (any, one) => any.or(one),
        kernel.load(decision.value, path).poison().isNaN().and(alive),
      );
      return pay(kernel, tile, path, terms.stop ? stops.select(stopAmount, paidToMove) : paidToMove).or(stuck);
    }),
  );
}

/** `(first, k, side)`: one simulation step for the half from path `first`. A `side` of -1 mirrors the noise. */
export function compileAdvance(job: Simulated, tile: PathTile, { draws, next }: Transition): CompiledKernel {
  const { model, timeline } = job;
  const { discountRate } = model.time;
  const { running } = model.terms;
  const dt = timeline.step / timeline.substeps;
  const formulas: Expr[] = [running ?? ZERO, discountRate, ...next, ...model.tracks.map(({ value }) => value)];
  const parameters = { first: 'int', k: 'real', side: 'real' } as const;
  return compileKernel(tile.workspace, 'advance', parameters, (kernel, { first, k, side }) =>
    forPaths(kernel, tile.half, (row) => {
      const path = first.add(row);
      const { inputs, alive } = loadPaths(kernel, job, tile, path, k);
      const noise = loadColumns(kernel, tile.noise, draws.length, tile.half, row).map((draw, i) =>
        draws[i] === 'normal' ? draw.mul(side) : draw.sub(0.5).mul(side).add(0.5),
      );
      const [income, rate, ...rest] = lower(kernel, formulas, { ...inputs, noise });
      const [moved, tracks] = [rest.slice(0, next.length), rest.slice(next.length)];
      const overflows = running && pay(kernel, tile, path, alive.keep(income.mul(dt)));
      // A constant rate is applied from time 0, so that no rounding builds up.
      const discount = discountRate.isConstant
        ? exp(rate.neg().mul(clockInputs(timeline, k.add(1)).t[0]))
        : kernel.load(tile.discount, path).mul(exp(alive.keep(rate).mul(-dt)));
      kernel.store(tile.discount, path, discount);
      const state = moved.map((x, i) => alive.select(x, inputs.state[i]));
      storeColumns(kernel, tile.decision.state, state, tile.size, path);
      storeColumns(kernel, tile.tracks, tracks, tile.size, path);
      const finite = [rate, discount, ...tracks].map((x) => x.abs().le(Number.MAX_VALUE));
      const sound = [...finite, ...moved.map((x) => x.abs().le(STATE_LIMIT))].reduce((all, one) => all.and(one));
      return overflows ? alive.andNot(sound).or(overflows) : alive.andNot(sound);
    }),
  );
}

/** `(k)`: pays the terminal amount. */
export function compileFinish(job: Simulated, tile: PathTile): CompiledKernel {
  return compileKernel(tile.workspace, 'finish', { k: 'real' }, (kernel, { k }) =>
    forPaths(kernel, tile.size, (path) => {
      const { inputs, alive } = loadPaths(kernel, job, tile, path, k);
      kernel.store(tile.reached, path, alive.keep(1));
      kernel.store(tile.decision.value, path, 0);
      return pay(kernel, tile, path, alive.keep(lower(kernel, [job.model.terms.terminal ?? ZERO], inputs)[0]));
    }),
  );
}

/**
 * `()`: each path and its twin in the second half left the last decision together, on opposite noise. Half the gap in
 * their fitted worth has mean zero whatever the fit, and is the part of the value's martingale increment that is odd in
 * the noise. This adds it to the control variate, and puts the twin back on its path.
 */
export function compileRejoin({ model }: Simulated, tile: PathTile): CompiledKernel {
  const { decision, half, size } = tile;
  const shared = [
    [decision.state, model.factors.length],
    [decision.regime, model.axes.length],
    [decision.nextRegime, model.axes.length],
    [decision.control, model.controls.length],
    ...[decision.stop, decision.value, tile.discount, tile.total].map((base) => [base, 1]),
  ];
  return compileKernel(tile.workspace, 'rejoin', {}, (kernel) => {
    const worth = (path: IntLike) => {
      const [total, value, discount] = [tile.total, decision.value, tile.discount].map((at) => kernel.load(at, path));
      return total.add(value.mul(discount));
    };
    kernel.loop(0, half, LANES, (path) => {
      const gap = worth(path).sub(worth(path.add(half)));
      const counts = kernel.load(tile.alive, path).ne(0).andNot(gap.poison().isNaN());
      kernel.addTo(tile.martingale, path, counts.keep(gap.mul(0.5)));
      for (const [base, count] of shared)
        storeColumns(kernel, base, loadColumns(kernel, base, count, size, path), size, path.add(half));
    });
  });
}

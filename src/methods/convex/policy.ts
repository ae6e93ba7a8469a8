/** The stationary policy: the move with the most reward at once plus continuation value, or stopping if that pays more. */
import { compileKernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import type { Workspace } from '../../compile/workspace.js';
import { mul } from '../../formula/expr.js';
import { objectiveSign } from '../../model/model.js';
import { gridIndices, regimeStrides } from '../../model/regimes.js';
import { changeVec, levelVec } from '../../simulate/columns.js';
import type { Job } from '../../stage/job.js';
import type { DecisionTile, Policy } from '../../stage/policy.js';
import type { Arrays } from '../../stage/stage.js';
import { envelopeAt } from './envelope.js';
import type { Plan } from './plan.js';

/** `fitted.continuation` is [regime][coefficient][plane], and `fitted.box` the lowest and highest state of each factor. */
export function policy(job: Job<Plan>, fitted: Readonly<Arrays>, workspace: Workspace, tile: DecisionTile): Policy {
  const { model, plan, timeline } = job;
  const { axes, factors, terms } = model;
  const sign = objectiveSign(model);
  const continuation = workspace.putDoubles(fitted.continuation);
  const targets = workspace.putInts(plan.moves.flat());
  let total = 0;
  const firstMoves = workspace.putInts([0, ...plan.moves.map(({ length }) => (total += length))]);
  const indices = workspace.putDoubles(plan.moves.flatMap((_, regime) => gridIndices(axes, regime)));
  const strides = regimeStrides(axes);

  const decide = compileKernel(workspace, 'decide', {}, (kernel) => {
    kernel.loop(0, tile.size, 1, (point) => {
      const read = (base: number, column: number) => kernel.loadSplat(base, point.add(column * tile.size));
      const state = factors.map((_, i) => read(tile.state, i));
      const before = axes.map((_, a) => read(tile.regime, a));
      const level = axes.map((axis, a) => levelVec(axis, before[a]));
      const [from] = before.reduce((regime, index, a) => regime.add(index.mul(strides[a])), kernel.vec(0)).toInts();
      const indicesOf = (regime: typeof from) =>
        axes.map((_, a) => kernel.loadSplat(indices, regime.mul(axes.length).add(a)));
      const [best, chosen, poison] = [kernel.variable(-Infinity), kernel.intVariable(from), kernel.variable(0)];

      kernel.loop(kernel.loadInt(firstMoves, from), kernel.loadInt(firstMoves, from.add(1)), 1, (move) => {
        const to = kernel.loadInt(targets, move);
        const after = indicesOf(to);
        const toLevel = axes.map((axis, a) => levelVec(axis, after[a]));
        const change = axes.map((axis, a) => changeVec(axis, after[a].sub(before[a])));
        const [switching] = lower(kernel, [mul(sign, terms.switch ?? 0)], { state, level, toLevel, change });
        const perStep = mul((sign * timeline.step) / timeline.substeps, terms.running ?? 0);
        const [running] = lower(kernel, [perStep], { state, level: toLevel });
        const planes = kernel.at(continuation, to.mul(plan.tangents * (factors.length + 1)));
        const earned = running.add(to.toVec().ne(from.toVec()).keep(switching));
        const worth = earned.add(envelopeAt(kernel, planes, plan.tangents, state));
        chosen.set(worth.gt(best.get()).any().select(to, chosen.get()));
        best.set(best.get().max(worth));
        poison.set(poison.get().add(worth.poison()));
      });

      const stopping = terms.stop ? lower(kernel, [mul(sign, terms.stop)], { state, level })[0] : kernel.vec(-Infinity);
      const stops = stopping.gt(best.get());
      for (const [a, index] of indicesOf(stops.any().select(from, chosen.get())).entries()) {
        kernel.storeLane(tile.nextRegime, point.add(a * tile.size), index);
      }
      kernel.storeLane(tile.stop, point, stops.keep(1));
      kernel.storeLane(tile.value, point, stopping.max(best.get()).mul(sign).add(poison.get()));
    });
  });

  const inBox = (state: ArrayLike<number>) =>
    factors.every((_, i) => state[i] >= fitted.box[2 * i] && state[i] <= fitted.box[2 * i + 1]);
  return { decide: () => void decide(), coverage: (_, state) => (inBox(state) ? 'inside' : 'outside') };
}

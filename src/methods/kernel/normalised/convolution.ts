/** The normalised estimator's expectation: the tabulated kernel estimate, read at each point of the quantised step. */

import { LANES, sumVecs, type Vec } from '../../../compile/values.js';
import { inputsRead } from '../../../formula/graph.js';
import type { Basis } from '../../../regression/basis.js';
import { smoothingVariance } from '../../../regression/lattice/estimate.js';
import type { LatticeReader } from '../../../regression/lattice/index.js';
import { shrinkage } from '../../../regression/lattice/shrink.js';
import { type Move, type OutlookWriter, overQuantiser } from '../decision.js';
import type { NormalisedPlan } from '../scheme.js';

/** This method's search may end after one parabola, which must not span much of the box. */
const EXTRA_ZOOM = 4;

/** `confined` lists the factors that controls may not drive out of the box. */
export function convolution(plan: NormalisedPlan, basis: Basis<LatticeReader>, confined: number[]): OutlookWriter {
  const noisesOf = plan.step.next.map((next) => inputsRead([next], 'noise'));
  const axes = noisesOf.map((_, axis) => axis);
  const coupled = axes.flatMap((p) =>
    axes.flatMap((q): [number, number][] =>
      p < q && noisesOf[p].some((i) => noisesOf[q].includes(i)) ? [[p, q]] : [],
    ),
  );
  return (kernel, table, _state, step) => {
    const { box, positionOf, atPosition } = basis.read(kernel, table);
    const landings = kernel.workspace.allocate(plan.quantiser.points.length * axes.length * LANES);

    const expectation = (move: Move) => {
      const broken = kernel.variable(0);
      const sums = axes.map(() => kernel.variable(0));
      const products = axes.map((p) => axes.slice(0, p + 1).map(() => kernel.variable(0)));
      overQuantiser(kernel, plan, move, (index, weight, noise) => {
        const next = move.landing(noise);
        broken.set(broken.get().add(sumVecs(next).poison()));
        const position = positionOf(next);
        for (const [p, x] of position.entries()) {
          kernel.store(landings, index.mul(axes.length).add(p).mul(LANES), x);
          sums[p].set(sums[p].get().add(weight.mul(x)));
          for (const [q, total] of products[p].entries()) total.set(total.get().add(weight.mul(x).mul(position[q])));
        }
      });
      const mean = sums.map((sum) => sum.get());
      const covariance = axes.map((p) =>
        axes.map((q) => products[Math.max(p, q)][Math.min(p, q)].get().sub(mean[p].mul(mean[q]))),
      );
      const shrink = shrinkage(kernel, covariance, coupled, smoothingVariance(plan.bandwidth));
      const total = kernel.variable(broken.get());
      overQuantiser(kernel, plan, move, (index, weight) => {
        const deviation = axes.map((p) => kernel.load(landings, index.mul(axes.length).add(p).mul(LANES)).sub(mean[p]));
        const position = shrink(deviation).map((x, axis) => x.add(mean[axis]));
        total.set(total.get().add(weight.mul(atPosition(position))));
      });
      return total.get();
    };

    // A narrowed box may still end where the pilot did. Nothing goes further, and a policy may run along that face.
    const reach = kernel.workspace.putDoubles(plan.reach.slice(1).flat(2));
    const row = step.mul(2 * axes.length).toInts();
    const walls = confined.map((axis) =>
      box[axis].map((face, end) => {
        if (!plan.refitted[axis]) return face;
        const furthest = kernel.gather(kernel.at(reach, 2 * axis + end), row);
        return face.eq(furthest).select(end === 0 ? -Infinity : Infinity, face);
      }),
    );
    const beyond = (state: Vec[]) =>
      sumVecs(
        confined.map((axis, i) => {
          const [low, high] = walls[i];
          return kernel.vec(0).max(low.sub(state[axis])).max(state[axis].sub(high)).div(box[axis][1].sub(box[axis][0]));
        }),
      );
    const narrowness = box.reduce(
      (most, [low, high], axis) => most.max(kernel.vec(plan.unzoomed[axis]).div(high.sub(low))),
      kernel.vec(1),
    );
    const zoom = narrowness.mul(narrowness.min(EXTRA_ZOOM));
    return { expectation, zoom, ...(confined.length > 0 && { beyond }) };
  };
}

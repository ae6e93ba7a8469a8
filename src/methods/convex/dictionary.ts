/** The convex functions whose cone the expected value is projected on. */

import { compileKernel } from '../../compile/kernel.js';
import { EACH_LANE, LANES, sumVecs } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { apply, input, mul, neg, sub, sum, toExpr } from '../../formula/expr.js';
import { mapPoints } from '../../regression/cone/affine.js';
import { Envelope, ownHeights } from '../../regression/cone/envelope.js';
import { extent } from '../../simulate/reach.js';
import type { Job } from '../../stage/job.js';
import { addMultiple, sumOf } from '../../vectors.js';
import { type Design, lawsOf, middleWidth } from './design.js';
import { compileTangents } from './formulas.js';
import type { FixedBasis, Plan } from './plan.js';
import type { Sampler } from './sampler.js';
import type { Survey } from './tasks.js';

/** The dictionary for one regime in one iteration. */
export interface Functions {
  /** Each function at the samples. None is negative. */
  columns: Float64Array[];
  combine(weights: Float64Array): Combination;
}

export interface Combination {
  /** Its tangents at the anchors. */
  planes: Float64Array;
  /** What they become, with the weights held, when the regime's value has these planes instead. */
  follow(value: Float64Array): Float64Array;
}

/** `planes` is the value function of the regime, which is positive once `lift` is added. */
export type Dictionary = (held: number, planes: Float64Array, lift: number, survey: Survey) => Functions;

/** Compiles the sum, over at most `size` maps, of each anchor's winning plane composed with the map. */
function compileComposition(workspace: Workspace, width: number, count: number, size: number) {
  const [planes, total] = [0, 1].map(() => workspace.reserve(width * count));
  const maps = workspace.reserve(size * width * width);
  const winners = workspace.ints(workspace.allocate((size * count) / 2), size * count);
  const run = compileKernel(workspace, 'compose', { terms: 'int' }, (kernel, { terms }) => {
    kernel.loop(0, terms, 1, (term) => {
      const map = kernel.at(maps.byteOffset, term.mul(width * width));
      kernel.loop(0, count, LANES, (k) => {
        const chosen = EACH_LANE.map((lane) => kernel.loadInt(winners.byteOffset, term.mul(count).add(k).add(lane)));
        const plane = Array.from({ length: width }, (_, i) => kernel.gather(planes.byteOffset + 8 * i * count, chosen));
        for (let j = 0; j < width; j++) {
          // Only the first coefficient of a plane meets the map's first row, which is (1, 0, 0, …).
          const products = plane.flatMap((x, i) =>
            i === 0 && j > 0 ? [] : x.mul(kernel.loadSplat(map, i * width + j)),
          );
          kernel.addTo(total.byteOffset, k.add(j * count), sumVecs(products));
        }
      });
    });
  });
  return (given: Float64Array, terms: Float64Array[], winnersOf: (term: number) => Int32Array) => {
    planes.set(given);
    for (const [term, map] of terms.entries()) {
      maps.set(map, term * width * width);
      winners.set(winnersOf(term), term * count);
    }
    total.fill(0);
    run(terms.length);
    return total.slice();
  };
}

/** The value function itself, composed with one step of the dynamics at each of a few fixed draws. */
export function adaptiveDictionary(workspace: Workspace, job: Job<Plan>, design: Design): Dictionary {
  const { tangents, paths } = job.plan;
  const [width, size, laws] = [design.anchors.length + 1, design.maps[0].length, lawsOf(job)];
  const compose = compileComposition(workspace, width, tangents, size);
  const images = design.maps.map((maps) => maps.map((map) => mapPoints(map, design.samples)));
  const anchorImages = design.maps.map((maps) => maps.map((map) => mapPoints(map, design.anchors)));
  const envelope = new Envelope(workspace, width - 1, tangents);
  return (held, planes, lift, { winner }) => ({
    columns: images[laws[held]].map((image, j) => {
      const column = new Float64Array(paths);
      for (let s = 0; s < paths; s++) {
        const plane = winner(tangents + s, j);
        let height = planes[plane];
        for (let i = 1; i < width; i++) height += planes[i * tangents + plane] * image[i - 1][s];
        column[s] = height + lift;
      }
      return column;
    }),
    combine(weights) {
      const total = sumOf(weights);
      const used = [...weights.keys()].filter((j) => weights[j] !== 0);
      const maps = used.map((j) => design.maps[laws[held]][j].map((entry) => (entry * weights[j]) / total));
      const mean = compose(planes, maps, (term) => new Int32Array(tangents).map((_, k) => winner(k, used[term])));
      // Only a weighted mean follows the value: held weights that sum to more than 1 could outgrow the discount.
      const rest = mean.map((x, i) => (total - 1) * x + (i < tangents ? total * lift : 0));
      const withRest = (average: Float64Array) => {
        addMultiple(average, 1, rest);
        return average;
      };
      return {
        planes: withRest(mean),
        follow(value) {
          envelope.use(value);
          const winners = (term: number) => envelope.at(anchorImages[laws[held]][used[term]], tangents).winners;
          return withRest(compose(value, maps, winners));
        },
      };
    },
  });
}

/** A constant, each factor with both signs, the user's features, and hinges through samples in random directions. */
export function fixedDictionary(
  workspace: Workspace,
  { model, plan }: Job<Plan>,
  { anchors, samples }: Design,
  sampler: Sampler,
  { features, hinges }: FixedBasis,
): Dictionary {
  const state = samples.map((_, i) => input('state', i));
  const widths = samples.map(middleWidth);
  const through = sampler.column('hinges', 0, hinges, 'uniform').map((u) => Math.floor(u * plan.paths));
  const directions = samples.map((_, i) => sampler.column('hinges', i + 1, hinges, 'normal'));
  const hingeFormulas = Array.from(through, (s, h) =>
    apply('max', 0, sum(state.map((x, i) => mul(directions[i][h] / widths[i], sub(x, samples[i][s]))))),
  );
  const functions = [toExpr(1), ...state, ...state.map(neg), ...features, ...hingeFormulas].map((formula) => {
    const tangentsAt = compileTangents(workspace, model, { place: 'a feature of solver.basis', formula });
    const [heights, planes] = [
      ownHeights(tangentsAt(samples, plan.paths), samples),
      tangentsAt(anchors, plan.tangents),
    ];
    const floor = formula.isConstant ? Math.min(formula.value, 0) : extent(heights)[0];
    for (let k = 0; k < plan.tangents; k++) planes[k] -= floor;
    return { column: heights.map((height) => height - floor), planes };
  });
  return () => ({
    columns: functions.map(({ column }) => column),
    combine(weights) {
      const total = new Float64Array(functions[0].planes.length);
      for (const [j, { planes }] of functions.entries()) addMultiple(total, weights[j], planes);
      return { planes: total, follow: () => total };
    },
  });
}

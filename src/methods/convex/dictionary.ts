/** The convex functions whose cone the expected value is projected on. */
import { compileKernel } from '../../compile/kernel.js';
import { EACH_LANE, LANES, sumVecs } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import type { Job } from '../../job/job.js';
import { apply, input, mul, neg, sub, sum, toExpr } from '../../model/expr.js';
import { mapPoints } from './affine.js';
import { type Design, extremes, lawsOf, middleWidth } from './design.js';
import { ownHeights } from './envelope.js';
import { compileTangents } from './formulas.js';
import type { FixedBasis, Plan } from './plan.js';
import { addMultiple } from './projection.js';
import type { Sampler } from './sampler.js';
import type { Survey } from './survey.js';

/** The dictionary for one regime in one iteration. */
export interface Functions {
  /** Each function at the samples. None is negative. */
  columns: Float64Array[];
  /** For a combination of the functions: its tangents at the anchors, given the planes of the regime's value. */
  combine(weights: Float64Array): (planes: Float64Array) => Float64Array;
}

/** `planes` is the value function of the regime, which is positive once `lift` is added. */
export type Dictionary = (held: number, planes: Float64Array, lift: number, survey: Survey) => Functions;

/** Compiles `(terms, maps, winners)`, which sums, over `terms` maps, each anchor's winning plane composed with the map. */
function compileComposition(workspace: Workspace, width: number, count: number) {
  const [planes, total] = [0, 1].map(() => workspace.doubles(workspace.allocate(width * count), width * count));
  const parameters = { terms: 'int', maps: 'int', winners: 'int' } as const;
  const run = compileKernel(workspace, 'compose', parameters, (kernel, { terms, maps, winners }) => {
    kernel.loop(0, terms, 1, (term) => {
      const map = kernel.at(maps, term.mul(width * width));
      kernel.loop(0, count, LANES, (k) => {
        const chosen = EACH_LANE.map((lane) => kernel.loadInt(winners, term.mul(count).add(k).add(lane)));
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
  return { planes, total, run };
}

/** The value function itself, composed with one step of the dynamics at each of a few fixed draws. */
export function adaptiveDictionary(workspace: Workspace, job: Job<Plan>, design: Design): Dictionary {
  const { tangents, paths } = job.plan;
  const [width, size, laws] = [design.anchors.length + 1, design.maps[0].length, lawsOf(job)];
  const composition = compileComposition(workspace, width, tangents);
  const images = design.maps.map((maps) => maps.map((map) => mapPoints(map, design.samples)));
  const stores = laws.map(() => ({
    maps: workspace.doubles(workspace.allocate(size * width * width), size * width * width),
    winners: workspace.ints(workspace.allocate((size * tangents) / 2), size * tangents),
  }));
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
      const { maps, winners } = stores[held];
      const used = [...weights.keys()].filter((j) => weights[j] !== 0);
      for (const [term, j] of used.entries()) {
        maps.set(
          design.maps[laws[held]][j].map((entry) => entry * weights[j]),
          term * width * width,
        );
        for (let k = 0; k < tangents; k++) winners[term * tangents + k] = winner(k, j);
      }
      const totalLift = lift * weights.reduce((a, b) => a + b);
      return (current) => {
        composition.planes.set(current);
        composition.total.fill(totalLift, 0, tangents).fill(0, tangents);
        composition.run(used.length, maps.byteOffset, winners.byteOffset);
        return composition.total.slice();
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
    const floor = formula.isConstant ? Math.min(formula.value, 0) : extremes(heights)[0];
    for (let k = 0; k < plan.tangents; k++) planes[k] -= floor;
    return { column: heights.map((height) => height - floor), planes };
  });
  return () => ({
    columns: functions.map(({ column }) => column),
    combine(weights) {
      const total = new Float64Array(functions[0].planes.length);
      for (const [j, { planes }] of functions.entries()) addMultiple(total, weights[j], planes);
      return () => total.slice();
    },
  });
}

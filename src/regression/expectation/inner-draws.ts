/** The noise of inner paths: opposite pairs, spread evenly where a step has few draws. Each path alone has the true law. */
import { formulaSeconds } from '../../compile/cost.js';
import { type CompiledKernel, compileKernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import { LANES } from '../../compile/values.js';
import { input } from '../../formula/expr.js';
import type { Model, Timeline } from '../../model/model.js';
import type { Draw, ForwardPaths } from '../../simulate/paths/forward.js';
import { compileDraws, stream } from '../../simulate/random.js';
import { buildTransition } from '../../simulate/transition.js';
import { sobolSequence } from '../sobol.js';
import { normalQuantile } from './quadrature.js';

/** With more draws between two decisions, even spreading gains less than its normal quantiles cost. */
const MAX_SPREAD_DRAWS = 8;

const spreads = (draws: number, { substeps }: Timeline) => substeps === 1 && draws > 0 && draws <= MAX_SPREAD_DRAWS;

/** What spreading adds to the time of one inner path at one date: a quantile for each draw of a pair. */
export function spreadingSeconds(model: Model, timeline: Timeline): number {
  const { length } = buildTransition(model, timeline.step).draws;
  return spreads(length, timeline) ? (length * formulaSeconds([normalQuantile(input('noise', 0))])) / 2 : 0;
}

type Purpose = 'boundInner' | 'trainingInner';

/** The draws of one inner path for each outer path of a tile. Odd inner paths mirror the one before, and must follow it. */
export type InnerDraws = (firstPath: number, inner: number) => Draw;

function compileMirror({ workspace, transition, noise, tileSize }: ForwardPaths): CompiledKernel {
  return compileKernel(workspace, 'mirror', {}, (kernel) => {
    kernel.loop(0, tileSize, LANES, (path) => {
      for (const [i, type] of transition.draws.entries()) {
        const draw = kernel.load(noise, path.add(i * tileSize));
        kernel.store(noise, path.add(i * tileSize), type === 'normal' ? draw.neg() : draw.neg().add(1));
      }
    });
  });
}

/**
 * Sobol points, shifted modulo 1 by uniforms of the outer path and date. The first draw covers only the lower half of
 * its range, and the mirror image covers the rest.
 */
function spreadDraws(paths: ForwardPaths, purpose: Purpose, pairs: number, mirror: CompiledKernel): InnerDraws {
  const { workspace, transition, noise, tileSize, job } = paths;
  const { draws } = transition;
  const sobol = sobolSequence(draws.length);
  const points = workspace.putDoubles(
    Array.from({ length: pairs * draws.length }, (_, at) => sobol(Math.floor(at / draws.length), at % draws.length)),
  );
  const shifts = workspace.allocate(draws.length * tileSize);
  const drawShifts = compileDraws(workspace, job.key, Array(draws.length).fill('uniform'), tileSize);
  const place = compileKernel(workspace, 'spread', { point: 'int' }, (kernel, { point }) => {
    for (const [i, type] of draws.entries()) {
      const coordinate = kernel.loadSplat(point, i);
      kernel.loop(0, tileSize, LANES, (path) => {
        const shifted = kernel.load(shifts, path.add(i * tileSize)).add(coordinate);
        const wrapped = shifted.sub(shifted.floor()).max(2 ** -34);
        const uniform = i === 0 ? wrapped.mul(0.5) : wrapped;
        const [normal] = lower(kernel, [normalQuantile(input('noise', 0))], { noise: [uniform] });
        kernel.store(noise, path.add(i * tileSize), type === 'normal' ? normal : uniform);
      });
    }
  });
  return (firstPath, inner) => (k) => {
    if (inner === 0) drawShifts(shifts, stream(purpose), firstPath, k);
    if (inner % 2 === 0) place(points + 8 * (inner / 2) * draws.length);
    else mirror();
  };
}

/** `drawOf` gives the draws of a pair's first path. */
export function oppositePairs(paths: ForwardPaths, drawOf: (firstPath: number, pair: number) => Draw): InnerDraws {
  const single = paths.job.timeline.substeps === 1;
  const mirror = compileMirror(paths);
  return (firstPath, inner) => {
    const draw = drawOf(firstPath, inner >> 1);
    if (inner % 2 === 0) return draw;
    return (k) => {
      if (!single) draw(k);
      mirror();
    };
  };
}

export function innerDraws(paths: ForwardPaths, purpose: Purpose, innerPaths: number): InnerDraws {
  if (innerPaths > 2 && spreads(paths.transition.draws.length, paths.job.timeline))
    return spreadDraws(paths, purpose, innerPaths / 2, compileMirror(paths));
  return oppositePairs(paths, (firstPath, pair) => paths.drawFor(stream(purpose, pair), firstPath));
}

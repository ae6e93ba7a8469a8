/** What a path of a fit on cells keeps between stages. */

import { regimeCount } from '../../../model/regimes.js';
import { locatedDoubles } from '../../../regression/cells/locate.js';
import { blockWalker } from '../../../simulate/paths/blocks.js';
import { frameCount } from '../../../simulate/paths/path-memory.js';
import type { PathsPlan } from './plan.js';
import type { Training } from './training.js';

type Sizes = Pick<PathsPlan, 'memory' | 'saveEvery' | 'basis' | 'iteration' | 'split' | 'paired'>;

/** Over fewer dates than this, locating each path twice is quicker than first touching the memory to keep it. */
const DATES_TO_KEEP_CELLS = 16;

/** Whether a tile keeps its cells and regressors for the next stage. Paired targets never read them again. */
export const keepsCells = (plan: Sizes, steps: number) =>
  plan.split === 'cells' || (!plan.paired && steps >= DATES_TO_KEEP_CELLS);

/** The doubles that one path keeps between stages. */
export function doublesPerPath(plan: Sizes, steps: number, factors: number, regimes: number) {
  const frames = frameCount(plan.memory, steps, plan.saveEvery) * factors;
  const located = keepsCells(plan, steps) ? locatedDoubles(plan.basis, 1) : 0;
  const carried = plan.iteration === 'pathwise' ? regimes : plan.split === 'cells' ? factors : 0;
  return { located, carried, total: frames + located + carried };
}

export function cellWalker({ job, paths, memory }: Training, budgetBytes: number, mayRest: boolean) {
  const { plan, timeline, model } = job;
  const kept = doublesPerPath(plan, timeline.steps, model.factors.length, regimeCount(model.axes));
  const passingCells = kept.located ? undefined : paths.workspace.allocate(locatedDoubles(plan.basis, plan.tileSize));
  return blockWalker(job, paths, memory, { ...kept, passingCells }, budgetBytes, mayRest);
}

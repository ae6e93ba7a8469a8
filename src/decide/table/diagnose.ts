/** Finds, with the interpreter, which formula gave a kernel a NaN or an infinity. */

import type { Workspace } from '../../compile/workspace.js';
import type { Bindings } from '../../formula/graph.js';
import { clockAt } from '../../model/model.js';
import { moveInputs, paysSwitch, targetsFrom } from '../../model/moves.js';
import { hasContinuous, levelsOf, regimeCount } from '../../model/regimes.js';
import { checkFeatures, checkFinite, checkMove, checkTerm, overflow } from '../../simulate/fault.js';
import { checkLevels } from '../levels/diagnose.js';
import { basisOf, type TableJob } from './plan.js';

type Work = 'features' | 'terminal' | 'running' | 'decision';

function checkPoint(job: TableJob, work: Work, point: Bindings<number>): void {
  const { model, plan } = job;
  const { axes } = model;
  if (work === 'features') {
    // A default feature is part of a term, and the term is what the user wrote.
    checkPoint(job, 'decision', point);
    checkFeatures(model, basisOf(job).features, point);
    return;
  }
  if (hasContinuous(axes)) {
    checkLevels(model, work === 'terminal', point);
    return;
  }
  for (let from = 0; from < regimeCount(axes); from++) {
    const held = { ...point, level: levelsOf(axes, from) };
    checkTerm(model, work === 'terminal' ? work : 'running', held);
    if (work !== 'decision') continue;
    checkTerm(model, 'stop', held);
    for (const [end, limit] of Object.entries(plan.truncate))
      if (limit) checkFinite(model, `solver.truncate.${end}`, limit, held);
    for (const to of targetsFrom(axes, from))
      checkMove(model, { ...point, ...moveInputs(axes, from, to) }, paysSwitch(axes, from, to));
  }
}

/** Returns a guard for a kernel's `FiniteCheck` on the tile of states at `frame`, at simulation step `k`. */
export function finiteGuard(job: TableJob, workspace: Workspace, tileSize: number) {
  const { factors } = job.model;
  return (total: number, work: Work, frame: number, k: number): void => {
    if (Number.isFinite(total)) return;
    const columns = workspace.doubles(frame, factors.length * tileSize);
    for (let path = 0; path < tileSize; path++) {
      checkPoint(job, work, {
        state: factors.map((_, i) => columns[i * tileSize + path]),
        ...clockAt(job.timeline, k),
      });
    }
    throw overflow(Math.floor(k / job.timeline.substeps));
  };
}

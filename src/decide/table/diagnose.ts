/** Finds, with the interpreter, which formula gave a kernel a NaN or an infinity. */
import type { Workspace } from '../../compile/workspace.js';
import type { Expr } from '../../formula/expr.js';
import type { Bindings } from '../../formula/graph.js';
import { interpret } from '../../formula/interpret.js';
import { moveInputs, paysSwitch, targetsFrom } from '../../model/moves.js';
import { hasContinuous, levelsOf, regimeCount } from '../../model/regimes.js';
import { checkFinite, clockAt, overflow } from '../../simulate/fault.js';
import { checkLevels } from '../levels/diagnose.js';
import { basisOf, type TableJob } from './plan.js';

type Work = 'features' | 'terminal' | 'running' | 'decision';

function checkPoint(job: TableJob, work: Work, point: Bindings<number>): void {
  const { model, plan } = job;
  const { axes, terms, objective, allowed } = model;
  const check = (place: string, formula: Expr | undefined, inputs: Bindings<number>) =>
    formula && checkFinite(model, place, formula, { ...point, ...inputs });
  if (work === 'features') {
    // A default feature is part of a term, and the term is what the user wrote.
    checkPoint(job, 'decision', point);
    for (const feature of basisOf(job).features) check('a feature of solver.basis', feature, {});
    return;
  }
  if (hasContinuous(axes)) {
    checkLevels(model, work === 'terminal', point);
    return;
  }
  for (let from = 0; from < regimeCount(axes); from++) {
    const held = { level: levelsOf(axes, from) };
    if (work === 'terminal')
      check(`${objective}.${terms.terminal === terms.stop ? 'stop' : 'terminal'}`, terms.terminal, held);
    else check(`${objective}.running`, terms.running, held);
    if (work !== 'decision') continue;
    check(`${objective}.stop`, terms.stop, held);
    for (const end of ['low', 'high'] as const) check(`solver.truncate.${end}`, plan.truncate[end], held);
    for (const to of targetsFrom(axes, from)) {
      const move = moveInputs(axes, from, to);
      check('allowed', allowed, move);
      if (paysSwitch(axes, from, to) && (!allowed || interpret(allowed, { ...point, ...move })))
        check(`${objective}.switch`, terms.switch, move);
    }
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

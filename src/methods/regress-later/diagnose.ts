/** Finds, with the interpreter, which formula gave a kernel a NaN or an infinity. */
import { SwitchyardError } from '../../errors.js';
import type { Expr } from '../../formula/expr.js';
import type { Bindings } from '../../formula/graph.js';
import { interpret, interpreter } from '../../formula/interpret.js';
import { moveInputs } from '../../model/moves.js';
import { regimeOf } from '../../model/regimes.js';
import { checkFinite, checkStep, checkTerm, clockAt, overflow } from '../../simulate/fault.js';
import type { PathTile } from '../../simulate/path-tile.js';
import type { Problem } from './settings.js';
import { Period } from './structure.js';

const TRAINING_NOTE =
  "This method tries every control all over the factors' ranges: if that point cannot occur, narrow the range or the control.";

function blame(step: number, replay: () => void): SwitchyardError {
  try {
    replay();
  } catch (error) {
    if (!(error instanceof SwitchyardError)) throw error;
    return new SwitchyardError(error.code, `${error.message} ${TRAINING_NOTE}`);
  }
  return overflow(step);
}

const rowOf = (tile: PathTile, base: number, items: unknown[], point: number) =>
  items.map((_, i) => tile.column(base, i)[point]);

function checkFeatures({ model, plan }: Problem, point: Bindings<number>): void {
  for (const feature of plan.features ?? []) checkFinite(model, 'a feature of solver.basis', feature, point);
}

/** Walks the period from `decided` to the next decision, on each node of the quadrature. */
function checkPeriod(job: Problem, step: number, decided: Bindings<number>): void {
  const { model, timeline, plan } = job;
  const period = new Period(model, timeline);
  const advance = interpreter(period.transition.next);
  for (const node of period.quadrature(plan.nodes, plan.basis).nodes) {
    let { state } = decided;
    for (let substep = 0; substep < timeline.substeps; substep++) {
      const noise: number[] = [];
      for (const [i, draw] of period.draws.entries()) noise[draw] = node[substep * period.draws.length + i];
      const point = { ...decided, ...clockAt(timeline, step * timeline.substeps + substep), state, noise };
      checkStep(model, period.transition.next, point);
      state = advance(point);
    }
    checkFeatures(job, { ...clockAt(timeline, (step + 1) * timeline.substeps), state });
  }
}

/** The tile holds the move and the controls that gave the NaN. */
export function explainDecision(job: Problem, tile: PathTile, step: number, point: number): SwitchyardError {
  const { model, timeline } = job;
  const { decision } = tile;
  const [from, to] = [decision.regime, decision.nextRegime].map((base) =>
    regimeOf(model.axes, rowOf(tile, base, model.axes, point)),
  );
  const move = moveInputs(model.axes, from, to);
  const here = {
    ...clockAt(timeline, step * timeline.substeps),
    state: rowOf(tile, decision.state, model.factors, point),
  };
  const allows = (allowed: Expr) => {
    checkFinite(model, 'allowed', allowed, { ...here, ...move });
    return interpret(allowed, { ...here, ...move });
  };
  return blame(step, () => {
    checkTerm(model, 'stop', { ...here, level: move.level });
    if ((!model.allowed || allows(model.allowed)) && from !== to) checkTerm(model, 'switch', { ...here, ...move });
    checkPeriod(job, step, {
      ...here,
      level: move.toLevel,
      control: rowOf(tile, decision.control, model.controls, point),
    });
  });
}

export function explainTerminal({ model, timeline }: Problem, tile: PathTile, point: number): SwitchyardError {
  const regime = regimeOf(model.axes, rowOf(tile, tile.decision.regime, model.axes, point));
  const state = rowOf(tile, tile.decision.state, model.factors, point);
  const { level } = moveInputs(model.axes, regime, regime);
  const clock = clockAt(timeline, timeline.steps * timeline.substeps);
  return blame(timeline.steps, () => checkTerm(model, 'terminal', { ...clock, state, level }));
}

export function explainFeatures(job: Problem, tile: PathTile, step: number, point: number): SwitchyardError {
  const state = rowOf(tile, tile.decision.state, job.model.factors, point);
  return blame(step, () => checkFeatures(job, { ...clockAt(job.timeline, step * job.timeline.substeps), state }));
}

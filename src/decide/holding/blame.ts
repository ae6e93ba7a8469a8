/** Finds, with the interpreter, which formula gave a decision a NaN or an infinity. */

import { SwitchyardError } from '../../errors.js';
import { constant, type Expr } from '../../formula/expr.js';
import type { Bindings } from '../../formula/graph.js';
import { interpret, interpreter } from '../../formula/interpret.js';
import type { Dated } from '../../model/model.js';
import { moveInputs, paysSwitch } from '../../model/moves.js';
import { regimeOf } from '../../model/regimes.js';
import { checkBounds, checkFinite, checkStep, checkTerm, clockAt, overflow } from '../../simulate/fault.js';

/** What a method evaluates beside the model's terms. */
export interface Suspects {
  next: Expr[];
  /** The draws at which it takes a period's expectation, as [node][simulation step][draw]. */
  nodes: number[][][];
  features?: Expr[];
  /** Follows the message: the point may be one that the state never reaches. */
  note: string;
}

/** A row of a tile: its state, and the move and the controls that gave the fault. Regimes are grid indices. */
export type Row = Record<'state' | 'regime' | 'nextRegime' | 'control', number[]>;

function checkFeatures({ model }: Dated, { features = [] }: Suspects, point: Bindings<number>): void {
  for (const feature of features) checkFinite(model, 'a feature of solver.basis', feature, point);
}

function checkPeriod(job: Dated, suspects: Suspects, step: number, decided: Bindings<number>): void {
  const { model, timeline } = job;
  const advance = interpreter(suspects.next);
  for (const node of suspects.nodes) {
    let { state } = decided;
    for (const [substep, noise] of node.entries()) {
      const point = { ...decided, ...clockAt(timeline, step * timeline.substeps + substep), state, noise };
      checkStep(model, suspects.next, point);
      state = advance(point);
    }
    checkFeatures(job, suspects, { ...clockAt(timeline, (step + 1) * timeline.substeps), state });
  }
}

/** Before the row is `decided`, only features can fail. */
export function blame(job: Dated, suspects: Suspects, step: number, row: Row, decided: boolean): SwitchyardError {
  const { model, timeline } = job;
  const [from, to] = [row.regime, row.nextRegime].map((indices) => regimeOf(model.axes, indices));
  const move = moveInputs(model.axes, from, to);
  const here = { ...clockAt(timeline, step * timeline.substeps), state: row.state };
  try {
    if (!decided) checkFeatures(job, suspects, here);
    else if (step === timeline.steps) checkTerm(model, 'terminal', { ...here, level: move.level });
    else {
      const { allowed = constant(1) } = model;
      checkTerm(model, 'stop', { ...here, level: move.level });
      checkFinite(model, 'allowed', allowed, { ...here, ...move });
      if (paysSwitch(model.axes, from, to) && interpret(allowed, { ...here, ...move }))
        checkTerm(model, 'switch', { ...here, ...move });
      checkBounds(model, here, true);
      checkPeriod(job, suspects, step, { ...here, level: move.toLevel, control: row.control });
    }
  } catch (error) {
    if (!(error instanceof SwitchyardError)) throw error;
    return new SwitchyardError(error.code, `${error.message} ${suspects.note}`);
  }
  return overflow(step);
}

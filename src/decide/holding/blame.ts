/** Finds, with the interpreter, which formula gave a decision a NaN or an infinity. */

import { SwitchyardError } from '../../errors.js';
import type { Expr } from '../../formula/expr.js';
import type { Bindings } from '../../formula/graph.js';
import { interpreter } from '../../formula/interpret.js';
import { clockAt, type Dated, decisionClock } from '../../model/model.js';
import { moveBetween } from '../../model/moves.js';
import { isMove } from '../../model/pipeline.js';
import { checkBounds, checkFeatures, checkMove, checkStep, checkTerm, overflow } from '../../simulate/fault.js';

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
    checkFeatures(model, suspects.features ?? [], { ...decisionClock(timeline, step + 1), state });
  }
}

/** Before the row is `decided`, only features can fail. */
export function blame(job: Dated, suspects: Suspects, step: number, row: Row, decided: boolean): SwitchyardError {
  const { model, timeline } = job;
  const move = moveBetween(model.axes, row.regime, row.nextRegime);
  const here = { ...decisionClock(timeline, step), state: row.state };
  try {
    if (!decided) checkFeatures(model, suspects.features ?? [], here);
    else if (step === timeline.steps) checkTerm(model, 'terminal', { ...here, level: move.level });
    else {
      checkTerm(model, 'stop', { ...here, level: move.level });
      checkMove(model, { ...here, ...move }, isMove(model.axes, row.regime, row.nextRegime));
      checkBounds(model, here, true);
      checkPeriod(job, suspects, step, { ...here, level: move.toLevel, control: row.control });
    }
  } catch (error) {
    if (!(error instanceof SwitchyardError)) throw error;
    return new SwitchyardError(error.code, `${error.message} ${suspects.note}`);
  }
  return overflow(step);
}

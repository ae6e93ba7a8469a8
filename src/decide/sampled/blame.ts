/** Finds, with the interpreter, which formula gave a kernel a NaN or an infinity. */

import type { Workspace } from '../../compile/workspace.js';
import type { Bindings } from '../../formula/graph.js';
import { clockAt, type Model } from '../../model/model.js';
import { moveBetween } from '../../model/moves.js';
import { aged, isMove } from '../../model/pipeline.js';
import { axisTargets, levelsAtIndices } from '../../model/regimes.js';
import { checkMove, checkTerm, overflow } from '../../simulate/fault.js';
import type { SampledJob } from './plan.js';

/** Columns of `size` points: the factors, the regime before a move, and one after it. */
export interface SuspectTile {
  size: number;
  state: number;
  from: number;
  to: number;
}

function checkOption(model: Model, point: Bindings<number>, from: number[], to: number[]): void {
  const move = { ...point, ...moveBetween(model.axes, from, to) };
  checkMove(model, move, isMove(model.axes, from, to));
  checkTerm(model, 'running', { ...point, level: move.toLevel });
}

/** Tries the regimes that differ from the suspects' on one axis. */
export function blame({ model, timeline }: SampledJob, workspace: Workspace, suspects: SuspectTile, k: number): never {
  const { axes, factors } = model;
  const step = Math.floor(k / timeline.substeps);
  for (let row = 0; row < suspects.size; row++) {
    const read = (base: number, items: unknown[]) =>
      items.map((_, i) => workspace.everything[base / 8 + i * suspects.size + row]);
    const point = { ...clockAt(timeline, k), state: read(suspects.state, factors) };
    const [from, to] = [read(suspects.from, axes), read(suspects.to, axes)];
    for (const [a, axis] of axes.entries()) {
      for (let index = 0; index < axis.size; index++) {
        const start = from.with(a, index);
        const held = { ...point, level: levelsAtIndices(axes, start) };
        checkTerm(model, step === timeline.steps ? 'terminal' : 'running', held);
        if (step === timeline.steps || k % timeline.substeps > 0) continue;
        checkTerm(model, 'stop', held);
        const rested = aged(axes, start).map((lagged, b) => (axes[b].lag ? lagged : to[b]));
        for (const end of axis.lag ? [rested[a]] : axisTargets(axis, index))
          checkOption(model, point, start, rested.with(a, end));
      }
    }
  }
  throw overflow(step);
}

import type { Bindings } from '../../formula/graph.js';
import { interpret } from '../../formula/interpret.js';
import type { Model } from '../../model/model.js';
import { moveInputs, targetsFrom } from '../../model/moves.js';
import { discretePart, regimeCount } from '../../model/regimes.js';
import { checkFinite, checkMove, checkTerm } from '../../simulate/fault.js';
import { probesOver } from './feasible.js';

type Move = ReturnType<typeof moveInputs>;

/** Some moves from all over the continuous axes, as the search would make them. */
function* someMoves(model: Model, point: Bindings<number>, move: Move, a = 0): Generator<Move> {
  const axis = model.axes[a];
  if (!axis) yield move;
  else if (!axis.continuous) yield* someMoves(model, point, move, a + 1);
  else {
    const { continuous } = axis;
    const { from, to } = continuous;
    const isAlone = model.axes.every((other) => other === axis || !other.continuous);
    for (const level of probesOver([from, to], isAlone ? axis.size - 1 : undefined)) {
      const before = { ...move, level: move.level.with(a, level) };
      const limits = (['min', 'max'] as const).map((end) => {
        const limit = continuous[end];
        checkFinite(model, `regimes.${axis.name}.change.${end}`, limit, { ...point, ...before });
        return Math.max(from, Math.min(to, level + interpret(limit, { ...point, ...before })));
      });
      for (const after of [...limits, Math.max(limits[0], Math.min(limits[1], level))]) {
        const moved = { ...before, toLevel: move.toLevel.with(a, after), change: move.change.with(a, after - level) };
        yield* someMoves(model, point, moved, a + 1);
      }
    }
  }
}

/** Throws the error of a formula that is not finite at this state and time, at some level. */
export function checkLevels(model: Model, atHorizon: boolean, point: Bindings<number>): void {
  const discrete = discretePart(model.axes);
  for (let from = 0; from < regimeCount(discrete); from++) {
    for (const to of targetsFrom(discrete, from)) {
      for (const move of someMoves(model, point, moveInputs(discrete, from, to))) {
        checkTerm(model, atHorizon ? 'terminal' : 'stop', { ...point, level: move.level });
        const pays = move.change.some((change) => change !== 0);
        if (atHorizon || !checkMove(model, { ...point, ...move }, pays)) continue;
        const held = { ...point, level: move.toLevel };
        checkTerm(model, 'running', held);
        for (const { name, continuous } of model.axes)
          if (continuous?.next) checkFinite(model, `regimes.${name}.next`, continuous.next, held);
      }
    }
  }
}

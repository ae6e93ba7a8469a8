import { lower } from '../../compile/lower.js';
import type { Int } from '../../compile/values.js';
import type { Expr } from '../../formula/expr.js';
import { declaredAxes } from '../../model/pipeline.js';
import { levelAt, regimeCount, regimeStrides } from '../../model/regimes.js';
import {
  better,
  Choices,
  choiceVariable,
  type Maximiser,
  type MoveRules,
  onlyWhere,
  plus,
  type Setting,
} from './choice.js';
import { forEachRegime } from './loops.js';
import { type DirectedCost, separableCosts } from './separable.js';

interface Pass {
  axis: number;
  cost: DirectedCost;
  /** The offers before this axis moves. */
  source: Choices;
  /** The best found so far without a move in this direction. */
  holders: Choices;
  target: Choices;
}

/** Walks each line of the grid against the direction of the move, keeping the best destination passed so far. */
function sweep(
  { kernel, inputs, check }: Setting,
  { axes }: MoveRules,
  { axis, cost, source, holders, target }: Pass,
): void {
  const { size } = axes[axis];
  const stride = regimeStrides(axes)[axis];
  const levels = kernel.workspace.putDoubles(Array.from({ length: size }, (_, index) => levelAt(axes[axis], index)));
  const amount = (formula: Expr, index: Int) => {
    const level = axes.map(() => kernel.loadSplat(levels, index));
    return formula.is(0) ? undefined : check.watch(lower(kernel, [formula], { ...inputs, level, toLevel: level })[0]);
  };
  const [first, end] = cost.direction === 1 ? [size - 1, 0] : [0, size - 1];
  kernel.loop(0, regimeCount(axes), stride * size, (outer) => {
    kernel.loop(outer, outer.add(stride), 1, (line) => {
      const at = (index: Int) => line.add(index.mul(stride));
      const ahead = choiceVariable(kernel, source.carries);
      target.set(at(kernel.int(first)), holders.get(at(kernel.int(first))));
      kernel.loop(first, end, -cost.direction, (passed) => {
        const from = passed.sub(cost.direction);
        ahead.set(better(plus(source.get(at(passed)), amount(cost.arrive, passed)), ahead.get()));
        target.set(at(from), better(holders.get(at(from)), plus(ahead.get(), amount(cost.leave, from))));
        check.settle();
      });
    });
  });
}

/**
 * O(q) for q regimes, by running maxima along one axis after another. Absent where the costs do not separate. The
 * switching paper keeps one running maximum in lexicographic order, which is wrong on two axes.
 */
export function sweepMaximiser(rules: MoveRules): Maximiser | undefined {
  const costs = separableCosts({ ...rules, axes: declaredAxes(rules.axes) });
  if (!costs) return undefined;
  const { axes, allowed } = rules;
  return {
    kind: 'sweep',
    writtenOut: false,
    movesPerRegime: 2 + 2 * costs.byAxis.flat().length,
    run(setting, offers, emit) {
      const { kernel, inputs, check } = setting;
      const newChoices = () => new Choices(kernel, regimeCount(axes), offers.carries);
      const permitted = allowed ? newChoices() : offers;
      if (allowed) {
        forEachRegime(kernel, axes, check, (regime, toLevel) => {
          const truth = check.watch(lower(kernel, [allowed], { ...inputs, toLevel })[0]);
          permitted.set(regime, onlyWhere(truth.ne(0), offers.get(regime)));
        });
      }
      const buffers = [newChoices(), newChoices()];
      const moved = costs.byAxis.reduce((source, directed, axis) => {
        const target = buffers[axis % 2];
        for (const [i, cost] of directed.entries())
          sweep(setting, rules, { axis, cost, source, holders: i ? target : source, target });
        return target;
      }, permitted);
      const overall = costs.overall.is(0) ? undefined : check.watch(lower(kernel, [costs.overall], inputs)[0]);
      forEachRegime(kernel, axes, check, (regime, levels) => {
        emit(
          regime,
          levels,
          overall ? better(permitted.get(regime), plus(moved.get(regime), overall)) : moved.get(regime),
        );
      });
    },
  };
}

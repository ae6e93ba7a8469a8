import type { Kernel } from '../../compile/kernel.js';
import { EACH_LANE, type Int, type Mask, type Vec, type VecLike } from '../../compile/values.js';
import type { Axis } from '../../model/model.js';
import { changeBy, levelAt, regimeCount, regimeStrides } from '../../model/regimes.js';
import { changeVec, levelVec } from '../../simulate/columns.js';
import {
  afterMove,
  both,
  type Choice,
  choiceVariable,
  choose,
  type Maximiser,
  type MoveRules,
  type Setting,
} from './choice.js';
import { regimeReader } from './loops.js';

const MAX_CANDIDATES_WRITTEN = 12;

/** An axis with a list of moves tries each change. Any other tries each grid point. */
export const optionsOf = (axis: Axis) =>
  Array.isArray(axis.moves) ? axis.moves : Array.from({ length: axis.size }, (_, i) => i);

export const candidateCount = (axes: readonly Axis[]) =>
  axes.reduce((count, axis) => count * optionsOf(axis).length, 1);

/** Where a move ends, in each lane. */
export interface Destination {
  regime: Int[];
  indices: VecLike[];
  levels: VecLike[];
}

interface AxisMove {
  /** Always on the grid: where the move is not available, it is clamped. */
  index: VecLike;
  change: VecLike;
  changes: boolean | Mask;
  available?: Mask;
}

export function axisMove(kernel: Kernel, axis: Axis, from: Vec, option: VecLike): AxisMove {
  if (!Array.isArray(axis.moves)) {
    const available = axis.moves === 'any' ? undefined : axis.moves === 'up' ? from.le(option) : from.ge(option);
    return {
      index: option,
      change: changeVec(axis, kernel.vec(option).sub(from)),
      changes: from.ne(option),
      available,
    };
  }
  if (option === 0) return { index: from, change: 0, changes: false };
  const wanted = from.add(option);
  const index = wanted.max(0).min(axis.size - 1);
  const available = index.eq(wanted);
  if (typeof option === 'number') return { index, change: changeBy(axis, option), changes: true, available };
  return { index, change: changeVec(axis, option), changes: option.ne(0), available };
}

const either = (a: boolean | Mask, b: boolean | Mask) =>
  a === true || b === false ? a : b === true || a === false ? b : a.or(b);

/** Tries every move from each lane's own regime, given by its grid indices. Staying put wins a tie. */
export function searchMoves(
  setting: Setting,
  rules: MoveRules,
  from: Vec[],
  carries: number,
  offerAt: (destination: Destination) => Choice,
): Choice {
  const { kernel, check } = setting;
  const { axes } = rules;
  const strides = regimeStrides(axes);
  const levels = (indices: VecLike[]) =>
    indices.map((index, a) => (typeof index === 'number' ? levelAt(axes[a], index) : levelVec(axes[a], index)));
  const best = choiceVariable(kernel, carries);

  function attempt(moves: AxisMove[], available: Mask | undefined): void {
    const indices = moves.map((move) => move.index);
    const parts = indices.map((index) => (typeof index === 'number' ? undefined : index.toInts()));
    const regime = EACH_LANE.map((lane) =>
      indices.reduce<Int>(
        (total, index, a) => total.add(kernel.int(parts[a]?.[lane] ?? (index as number)).mul(strides[a])),
        kernel.int(0),
      ),
    );
    const changes = moves.map((move) => move.changes).reduce(either, false);
    const move = {
      level: levels(from),
      toLevel: levels(indices),
      change: moves.map(({ change }) => change),
      changes,
      available,
    };
    const challenger = afterMove(setting, rules, move, offerAt({ regime, indices, levels: move.toLevel }));
    const holder = best.get();
    const [beats, matches] = [challenger.score.gt(holder.score), challenger.score.ge(holder.score)];
    const wins = changes === true ? beats : changes === false ? matches : beats.or(matches.andNot(changes));
    best.set(choose(wins, holder, challenger));
    check.settle();
  }

  function descend(moves: AxisMove[], available?: Mask): void {
    const axis = axes[moves.length];
    if (!axis) {
      attempt(moves, available);
      return;
    }
    const options = optionsOf(axis);
    const moveBy = (option: VecLike) => axisMove(kernel, axis, from[moves.length], option);
    if (candidateCount(axes) <= MAX_CANDIDATES_WRITTEN) {
      for (const move of options.map(moveBy)) descend([...moves, move], both(available, move.available));
      return;
    }
    const table = kernel.workspace.putDoubles(options);
    kernel.loop(0, options.length, 1, (i) => {
      const move = moveBy(kernel.loadSplat(table, i));
      const still = both(available, move.available);
      if (still) kernel.when(still, () => descend([...moves, move], still));
      else descend([...moves, move]);
      check.settle();
    });
  }

  descend([]);
  return best.get();
}

/** Suits any rules, at up to O(q²) for q regimes. */
export function searchMaximiser(rules: MoveRules): Maximiser {
  return {
    kind: 'search',
    writtenOut: false,
    movesPerRegime: 2 * candidateCount(rules.axes),
    run(setting, offers, emit) {
      const { kernel, check } = setting;
      const [levelsOf, indicesOf] = [
        regimeReader(kernel, rules.axes, 'level'),
        regimeReader(kernel, rules.axes, 'index'),
      ];
      kernel.loop(0, regimeCount(rules.axes), 1, (regime) => {
        const from = indicesOf(regime).map((index) => kernel.vec(index));
        emit(
          regime,
          levelsOf(regime),
          searchMoves(setting, rules, from, offers.carries, (to) => offers.get(to.regime[0])),
        );
        check.settle();
      });
    },
  };
}

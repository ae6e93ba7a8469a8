import type { Int } from '../../compile/values.js';
import { interpreter } from '../../formula/interpret.js';
import { moveInputs, targetsFrom } from '../../model/moves.js';
import { regimeCount } from '../../model/regimes.js';
import { afterMove, better, impossible, type Maximiser, type MoveRules } from './choice.js';
import { FEW_REGIMES, regimeReader } from './loops.js';
import { candidateCount } from './search.js';

/** Limits on the code that is written out, and on the work of finding it. */
const MAX_MOVES_WRITTEN = 1200;
const MAX_MOVES_EXAMINED = 400_000;
/** Neighbouring regimes read mostly the same offers, so taking several a turn saves loads. Taking all is slower. */
const MOVES_PER_TURN = 24;

/** The regimes that have the same moves. */
interface Stencil {
  moves: { offset: number; change: number[] }[];
  regimes: number[];
}

function findStencils({ axes }: MoveRules, isAllowed: (from: number, to: number) => boolean): Stencil[] | undefined {
  const stencils = new Map<string, Stencil>();
  let written = 0;
  for (let from = 0; from < regimeCount(axes); from++) {
    const targets = targetsFrom(axes, from).filter((to) => isAllowed(from, to));
    const moves = targets.map((to) => ({ offset: to - from, change: moveInputs(axes, from, to).change }));
    const key = moves.map((move) => move.change).join(' ') + moves.length;
    if (!stencils.has(key)) written += moves.length;
    if (written > MAX_MOVES_WRITTEN) return undefined;
    stencils.get(key)?.regimes.push(from) ?? stencils.set(key, { moves, regimes: [from] });
  }
  return [...stencils.values()];
}

/** Settles `allowed` while compiling, where it reads nothing but the move and is a number for each. */
function settledStencils(rules: MoveRules): Stencil[] | undefined {
  if (!rules.allowed || rules.allowed.reads('state', 't', 'n', 'k')) return undefined;
  const allowed = interpreter([rules.allowed]);
  let finite = true;
  const stencils = findStencils(rules, (from, to) => {
    const [truth] = allowed(moveInputs(rules.axes, from, to));
    finite &&= Number.isFinite(truth);
    return truth !== 0;
  });
  return finite ? stencils : undefined;
}

/**
 * Writes out each move, with its change as a constant, so that a cost which reads only the change is computed once a
 * path. Absent where the regimes have too many different moves for that.
 */
export function stencilMaximiser(given: MoveRules): Maximiser | undefined {
  const { axes } = given;
  const count = regimeCount(axes);
  if (count * candidateCount(axes) > MAX_MOVES_EXAMINED) return undefined;
  const settled = settledStencils(given);
  const stencils = settled ?? findStencils(given, () => true);
  if (!stencils) return undefined;
  const rules = settled ? { ...given, allowed: undefined } : given;
  return {
    kind: 'stencil',
    writtenOut: count <= FEW_REGIMES,
    movesPerRegime: stencils.reduce((total, { moves, regimes }) => total + moves.length * regimes.length, 0) / count,
    run(setting, offers, emit) {
      const { kernel, check } = setting;
      const levelsOf = regimeReader(kernel, axes, 'level');
      for (const { moves, regimes } of stencils) {
        const solve = (from: Int) => {
          const level = levelsOf(from);
          const choices = moves.map(({ offset, change }) => {
            const move = { level, toLevel: levelsOf(from.add(offset)), change, changes: offset !== 0 };
            return afterMove(setting, rules, move, offers.get(from.add(offset)));
          });
          emit(from, level, choices.length ? choices.reduce(better) : impossible(kernel, offers.carries));
          check.settle();
        };
        const [first] = regimes;
        if (count <= FEW_REGIMES) {
          for (const from of regimes) solve(kernel.int(from));
        } else if (regimes.every((from, i) => from === first + i)) {
          const turns = Math.max(1, Math.floor(MOVES_PER_TURN / Math.max(moves.length, 6)));
          kernel.unrolled(regimes.length, 1, turns, (i) => solve(i.add(first)));
        } else {
          const table = kernel.workspace.putInts(regimes);
          kernel.loop(0, regimes.length, 1, (i) => solve(kernel.loadInt(table, i)));
        }
      }
    },
  };
}

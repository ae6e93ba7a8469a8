/** Plans that are fixed at time 0, found by dynamic programming on the mean terms. */

import { type Axis, objectiveSign } from '../../../model/model.js';
import { aged, agedRegimes } from '../../../model/pipeline.js';
import { axisTargets, gridIndices, initialRegime, meetsFinal, regimeCount } from '../../../model/regimes.js';
import type { Job } from '../../../stage/job.js';
import { joined } from '../../../vectors.js';
import { moveCount, type Term, type TermName, termsOf } from './cases.js';

/** In place of the regime after a decision. */
const STOP = -1;

/** The case of each regime, for a term that reads no move. */
const regimeCases = (axes: readonly Axis[], term?: Term) =>
  Int32Array.from({ length: regimeCount(axes) }, (_, regime) =>
    gridIndices(axes, regime).reduce(
      (outer, index, a) => (term ? outer * term.axes[a].moves.length + term.axes[a].caseOf(index, index) : 0),
      0,
    ),
  );

/** Every move as (target, case of `switch`, case of `allowed`). Those from a regime run from `starts[regime]`. */
function listMoves(axes: readonly Axis[], terms: (Term | undefined)[]) {
  const byAxis = axes.map((axis, a) =>
    Array.from({ length: axis.size }, (_, from) =>
      Int32Array.from(
        axisTargets(axis, from).flatMap((to) => [to, ...terms.map((t) => t?.axes[a].caseOf(from, to) ?? 0)]),
      ),
    ),
  );
  const [paidCases, allowedCases] = terms.map((term) => axes.map((_, a) => term?.axes[a].moves.length ?? 1));
  const moves = new Int32Array(3 * moveCount(axes));
  const starts = new Int32Array(regimeCount(axes) + 1);
  let end = 0;
  const descend = (from: number[], a: number, to: number, paid: number, allowed: number): void => {
    if (a === axes.length) {
      moves[end++] = to;
      moves[end++] = paid;
      moves[end++] = allowed;
      return;
    }
    const own = byAxis[a][from[a]];
    for (let i = 0; i < own.length; i += 3)
      descend(
        from,
        a + 1,
        to * axes[a].size + own[i],
        paid * paidCases[a] + own[i + 1],
        allowed * allowedCases[a] + own[i + 2],
      );
  };
  for (let regime = 0; regime < starts.length - 1; regime++) {
    descend(aged(axes, gridIndices(axes, regime)), 0, 0, 0, 0);
    starts[regime + 1] = end;
  }
  return { moves, starts };
}

/** [step][1 to stop, and then each axis's index after the move]. */
const scheduleOf = (axes: readonly Axis[], regimes: number[]) =>
  joined(regimes.map((regime) => [Number(regime === STOP), ...gridIndices(axes, Math.max(regime, 0))]));

/** Either is absent where no such plan reaches the horizon by moves that were allowed on every path. */
export function findSchedules({ model, timeline: { steps } }: Job, tables: Float64Array) {
  const { axes } = model;
  const sign = objectiveSign(model);
  const terms = new Map(termsOf(model, steps).map((term) => [term.name, term]));
  const row = (name: TermName, date: number, absent = 0) => {
    const term = terms.get(name);
    return term ? tables.subarray(term.at + date * term.cases).subarray(0, term.cases) : Float64Array.of(sign * absent);
  };
  const [runningCase, stopCase, terminalCase] = (['running', 'stop', 'terminal'] as const).map((name) =>
    regimeCases(axes, terms.get(name)),
  );
  const { moves, starts } = listMoves(axes, [terms.get('switch'), terms.get('allowed')]);
  const [regimes, initial] = [regimeCount(axes), initialRegime(axes)];
  const stays = agedRegimes(axes);
  const choices = new Int32Array(steps * regimes);
  const terminal = row('terminal', 0);
  const values = Float64Array.from(terminalCase, (at, regime) =>
    meetsFinal(axes, regime) ? sign * terminal[at] : -Infinity,
  );
  const offers = new Float64Array(regimes);
  let staysAllowed = 0;
  for (let step = steps - 1; step >= 0; step--) {
    const [running, paid, refusals] = [row('running', step), row('switch', step), row('allowed', step)];
    const stop = row('stop', step, -Infinity);
    for (let regime = 0; regime < regimes; regime++)
      offers[regime] = values[regime] + sign * running[runningCase[regime]];
    for (let from = 0; from < regimes; from++) {
      const stay = stays[from];
      let best = -Infinity;
      let choice = STOP;
      for (let i = starts[from]; i < starts[from + 1]; i += 3) {
        if (refusals[moves[i + 2]] !== 0) continue;
        const to = moves[i];
        const worth = to === stay ? offers[to] : offers[to] + sign * paid[moves[i + 1]];
        if (to === stay && from === initial) staysAllowed++;
        if (!(worth > best || (worth === best && to === stay))) continue;
        best = worth;
        choice = to;
      }
      const stops = sign * stop[stopCase[from]] > best;
      values[from] = stops ? sign * stop[stopCase[from]] : best;
      choices[step * regimes + from] = stops ? STOP : choice;
    }
  }
  const best = Array<number>(steps).fill(STOP);
  for (let step = 0, regime = initial; step < steps && regime !== STOP; step++) {
    regime = choices[step * regimes + regime];
    best[step] = regime;
  }
  const mayStay = staysAllowed === steps && meetsFinal(axes, initial);
  return {
    fixedPlan: values[initial] > -Infinity ? scheduleOf(axes, best) : undefined,
    doNothing: mayStay ? scheduleOf(axes, Array(steps).fill(initial)) : undefined,
  };
}

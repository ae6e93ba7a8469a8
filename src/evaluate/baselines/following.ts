/** The baselines as policies that a simulation can run. */

import { coefficientsName } from '../../decide/table/plan.js';
import { stateLimitsMoves } from '../../model/moves.js';
import { hasContinuous } from '../../model/regimes.js';
import type { PathTile } from '../../simulate/path-tile.js';
import type { PolicyName } from '../../simulate/records.js';
import type { Deciding } from '../../simulate/simulator.js';
import type { Arrays } from '../../stage/stage.js';
import type { Rig } from '../rig.js';
import { followingWithinLimits, plannedLevels } from './levels/schedules.js';

/** Takes the same decision on every path: 1 to stop, and then each axis's index after the move. An axis without one stays. */
function onEveryPath({ points }: PathTile, decisionAt: (step: number) => ArrayLike<number | undefined>): Deciding {
  return {
    decide(step) {
      const decision = decisionAt(step);
      if (step === 0) points.value.fill(0);
      points.stop.fill(decision[0] ?? 0);
      for (const [a, column] of points.nextRegime.entries()) {
        const index = decision[1 + a];
        if (index === undefined) column.set(points.regime[a]);
        else column.fill(index);
      }
    },
  };
}

export const stayingPut = (tile: PathTile) => onEveryPath(tile, () => []);

/** The fitted policy with every value of going on set to 0, so that it takes whatever pays most at once. */
function myopicPolicy(rig: Rig, fitted: Readonly<Arrays>): Deciding {
  const zeros = new Float64Array(fitted[coefficientsName(0)].length);
  return rig.policyIn(rig.job, new Proxy({}, { get: () => zeros }));
}

/** A schedule is broadcast under its baseline's name. On discrete axes it is a decision for each step, as `onEveryPath` takes it. */
export function following(rig: Rig, broadcasts: Readonly<Arrays>, name: PolicyName): Deciding {
  if (name === 'myopic') return rig.once(name, () => myopicPolicy(rig, broadcasts));
  const { model } = rig.job;
  const schedule = broadcasts[name];
  if (!hasContinuous(model.axes))
    return onEveryPath(rig.tile, (step) => schedule.subarray(step * (1 + model.axes.length)));
  if (stateLimitsMoves(model)) return rig.once(name, () => followingWithinLimits(rig, schedule, broadcasts));
  return onEveryPath(rig.tile, (step) => plannedLevels(model, schedule, step));
}

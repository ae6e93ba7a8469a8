import type { Workspace } from '../../compile/workspace.js';
import type { DecisionTile, Policy } from '../../stage/policy.js';
import type { Arrays } from '../../stage/stage.js';
import { Decider } from './decider.js';
import { BOXES, surfaceName } from './layout.js';
import { boxAt } from './measure.js';
import type { Problem } from './settings.js';

export function policy(job: Problem, fitted: Readonly<Arrays>, workspace: Workspace, tile: DecisionTile): Policy {
  const decider = new Decider(job, workspace, tile);
  return {
    decide: (step) => decider.decide(step, fitted[surfaceName(step + 1)]),
    coverage(step, state) {
      const box = job.model.factors.map((_, i) => boxAt(job, fitted[BOXES], step, i));
      return box.every(([low, high], i) => state[i] >= low && state[i] <= high) ? 'inside' : 'outside';
    },
  };
}

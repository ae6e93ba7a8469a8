import type { Workspace } from '../../compile/workspace.js';
import { Decider } from '../../decide/holding/decider.js';
import { Fits } from '../../regression/fits.js';
import { productBasis } from '../../regression/product/index.js';
import { coverageOf } from '../../simulate/reach.js';
import type { DecisionTile, Policy } from '../../stage/policy.js';
import type { Arrays } from '../../stage/stage.js';
import { compileHolding } from './hold.js';
import { BOXES, shapeOf, surfaceName } from './layout.js';
import { boxAt } from './measure.js';
import type { Problem } from './settings.js';

export function policy(job: Problem, fitted: Readonly<Arrays>, workspace: Workspace, tile: DecisionTile): Policy {
  const fits = new Fits(productBasis(shapeOf(job)), workspace);
  const decider = new Decider(job, workspace, tile, (columns) => compileHolding(job, workspace, fits, columns));
  return {
    decide: (step) => decider.decide(step, fitted[surfaceName(step + 1)]),
    coverage: (step, state) => coverageOf(boxAt(job, fitted[BOXES], step), state),
  };
}

import { coefficientsName } from '../../../decide/table/plan.js';
import type { Decider } from '../../../simulate/simulator.js';
import type { Arrays } from '../../../stage/stage.js';
import type { Rig } from '../../rig.js';

const compiled = new WeakMap<Rig, Decider>();

/** The fitted policy with every value of going on set to 0, so that it takes whatever pays most at once. */
export function myopicPolicy(rig: Rig, fitted: Readonly<Arrays>): Decider {
  const zeros = new Float64Array(fitted[coefficientsName(0)].length);
  const policy = compiled.get(rig) ?? rig.policyIn(rig.job, new Proxy({}, { get: () => zeros }));
  compiled.set(rig, policy);
  return policy;
}

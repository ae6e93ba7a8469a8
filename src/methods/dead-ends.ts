import { type Warning, warnIf } from '../warnings.js';

/** For a fit that rules a regime out in every state at `step`, though only some of them led to a dead end. */
export const ruledOutWarning = (step: number | undefined): Warning[] =>
  warnIf(
    step !== undefined,
    `At step ${step} a regime leads to a dead end from some states, and the policy avoids it in all`,
    'If other states are safe, the value is too low: turn that condition of "allowed" into a penalty.',
  );

import type { Maximiser, MoveRules } from './choice.js';
import { candidateCount, searchMaximiser } from './search.js';
import { stencilMaximiser } from './stencil.js';
import { sweepMaximiser } from './sweep.js';

/** With no more moves than this, trying each is as quick as sweeping. */
const FEW_MOVES = 6;

/** The quickest way to find each regime's best move that the rules allow. */
export function chooseMaximiser(rules: MoveRules): Maximiser {
  const sweep = candidateCount(rules.axes) > FEW_MOVES ? sweepMaximiser(rules) : undefined;
  return sweep ?? stencilMaximiser(rules) ?? searchMaximiser(rules);
}

import { hasDelay } from '../../model/pipeline.js';
import { afterAgeing } from './ageing.js';
import type { Maximiser, MoveRules } from './choice.js';
import { candidateCount, searchMaximiser } from './search.js';
import { stencilMaximiser } from './stencil.js';
import { sweepMaximiser } from './sweep.js';

/** With no more moves than this, trying each is as quick as sweeping. */
const FEW_MOVES = 6;

/** The quickest way to find each regime's best move that the rules allow. */
export function chooseMaximiser(rules: MoveRules): Maximiser {
  const sweep = candidateCount(rules.axes) > FEW_MOVES ? sweepMaximiser(rules) : undefined;
  const still = { ...rules, axes: rules.axes.map((axis) => ({ ...axis, lag: undefined })) };
  const moving = sweep ?? stencilMaximiser(still) ?? searchMaximiser(still);
  return hasDelay(rules.axes) ? afterAgeing(rules.axes, moving) : moving;
}

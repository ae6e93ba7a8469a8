import { showPercent, showRounded } from '../../phrases.js';
import { fromCoordinate } from '../../regression/scaling/logarithm.js';
import { hull, type Range } from '../../simulate/reach.js';
import { type Warning, warnIf } from '../../warnings.js';
import type { Problem } from './settings.js';
import type { Survey } from './survey.js';

const OUTSIDE_SHARE = 0.05;
/** Of the factors that leave their ranges, the worst few are named. */
const FACTORS_NAMED = 3;
/** The estimate is a lower bound on the condition number of the Gram matrix, scaled to a unit diagonal. */
const WORST_CONDITION = 1e6;
/** The backward estimate may miss what the policy earns by this share, beside the simulation's own error. */
const GAP = { share: 0.01, stderrs: 4 };

const short = (value: number) => showRounded(value, 4);

function rangeWarnings({ model, plan }: Problem, { outside, extents }: Survey): Warning[] {
  const strays = outside.map((_, i) => i).filter((i) => outside[i] > OUTSIDE_SHARE);
  return strays
    .sort((a, b) => outside[b] - outside[a])
    .slice(0, FACTORS_NAMED)
    .map((i) => {
      const { name, group } = model.factors[i];
      const show = (range: Range) => `[${range.map((end) => short(fromCoordinate(plan, i, end))).join(', ')}]`;
      const [range, seen] = [plan.ranges[i], extents[i]];
      const wider = hull(range, seen);
      const remedies = [
        ...(wider[0] < range[0] || wider[1] > range[1]
          ? [`Widen state.${group}.range from ${show(range)} to ${show(wider)}.`]
          : []),
        ...(plan.measure.type === 'gaussian'
          ? ['Move solver.measure.mean towards the paths, or raise its deviation.']
          : []),
        ...(plan.refits > 0 ? ['Raise solver.refits, or use solver.measure: uniform.'] : []),
      ];
      const cause = `${name} spends ${showPercent(outside[i])} of the simulated time outside its training range, where the policy extrapolates`;
      return { cause, remedy: remedies.join(' '), topic: 'coverage' };
    });
}

function conditionWarning({ plan }: Problem, condition: number): Warning[] {
  const found = Number.isFinite(condition)
    ? `its Gram matrix has a condition number above ${condition.toExponential(0)}`
    : 'some of its functions repeat others on the training points, and were dropped';
  const remedy = {
    polynomial: 'Use solver.basis.type: orthonormal, or lower solver.basis.degree',
    orthonormal: 'Lower solver.basis.degree, or raise solver.paths',
    radial: 'Lower solver.basis.width or solver.basis.centres',
    local: 'Raise solver.paths, or lower solver.basis.cells',
  }[plan.basis.type];
  const features = plan.features ? ', or remove a feature that the others explain' : '';
  return warnIf(condition > WORST_CONDITION, `the basis is badly conditioned: ${found}`, `${remedy}${features}.`);
}

function gapWarning(value: number, { plain, corrected }: Survey['earned']): Warning[] {
  // A value near zero is judged against how much the total varies.
  const allowed = GAP.share * Math.max(Math.abs(value), plain.deviation / 10) + 1e-9;
  const far = [corrected, plain].find(({ mean, stderr }) => Math.abs(value - mean) > allowed + GAP.stderrs * stderr);
  if (!far) {
    const cause = 'on a few paths the fit is far from the value, so the backward estimate cannot be checked';
    const remedy =
      'Give the factors ranges that hold their tails, and name those with a long tail in solver.logarithmic.';
    return warnIf(corrected.stderr > GAP.stderrs * allowed && corrected.stderr > plain.stderr, cause, remedy);
  }
  const found = `the backward estimate, ${short(value)}, is far from the policy's simulated value, about ${short(far.mean)}`;
  const remedy = 'Try more cells, solver.basis.features that follow its kinks, or solver.measure: fitted.';
  return [{ cause: `${found}: the basis does not fit the value`, remedy, topic: 'disagreement' }];
}

export const warningsOn = (job: Problem, { value, condition }: { value: number; condition: number }, seen: Survey) => [
  ...rangeWarnings(job, seen),
  ...conditionWarning(job, condition),
  ...gapWarning(value, seen.earned),
];

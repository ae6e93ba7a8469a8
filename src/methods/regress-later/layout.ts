import { regimeCount } from '../../model/regimes.js';
import { cellCount, termCount } from './basis.js';
import { featuresOf } from './coordinates.js';
import type { Plan, Problem } from './settings.js';

/**
 * A surface is the fitted value at one date, to be maximised, as one array: the frame, then 1 for each regime that is
 * not a dead end, then the coefficients as [regime][cell][term]. The frame is an origin and then a scale for each
 * feature, which make `z = (feature - origin) * scale`. A local basis has its cells between the whole numbers of `z`.
 */
export function surfaceLayout({ model, plan }: Pick<Problem, 'model' | 'plan'>) {
  const features = featuresOf(model, plan).length;
  const [regimes, cells, terms] = [regimeCount(model.axes), cellCount(plan.basis), termCount(plan.basis, features)];
  const viableAt = 2 * features;
  const coefficientsAt = viableAt + regimes;
  return {
    features,
    regimes,
    cells,
    terms,
    viableAt,
    coefficientsAt,
    length: coefficientsAt + regimes * cells * terms,
  };
}

export type SurfaceLayout = ReturnType<typeof surfaceLayout>;

/** Points that a task decides at once. */
export const TILE_SIZE = 128;

/** Whether each cell draws its own points, equally many. Cells of other features have no known shape in the state. */
export const isStratified = (plan: Pick<Plan, 'basis' | 'features'>) => plan.basis.type === 'local' && !plan.features;

/** The fitted policy is a surface for each date after the first, and the boxes trained on, as [step][factor][low, high]. */
export const surfaceName = (step: number) => `surface.${step}`;
export const BOXES = 'boxes';

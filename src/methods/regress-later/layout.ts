import { type SurfaceShape, surfaceLayout } from '../../regression/product/index.js';
import { featuresOf } from '../../regression/scaling/logarithm.js';
import type { Plan, Problem } from './settings.js';

/** Orthonormal polynomials are Hermite's under a Gaussian measure, and Legendre's under a uniform one. */
export const usesHermite = ({ basis, measure }: Plan) => basis.type === 'orthonormal' && measure.type !== 'uniform';

export const shapeOf = ({ model, plan }: Pick<Problem, 'model' | 'plan'>): SurfaceShape => ({
  basis: plan.basis,
  hermite: usesHermite(plan),
  features: featuresOf(model, plan),
  axes: model.axes,
});

export const layoutOf = (job: Pick<Problem, 'model' | 'plan'>) => surfaceLayout(shapeOf(job));

/** Points that a task decides at once. */
export const TILE_SIZE = 128;

/** Whether each cell draws its own points, equally many. Cells of other features have no known shape in the state. */
export const isStratified = (plan: Pick<Plan, 'basis' | 'features'>) => plan.basis.type === 'local' && !plan.features;

/** The fitted policy is a surface for each date after the first, and the boxes trained on, as [step][factor][low, high]. */
export const surfaceName = (step: number) => `surface.${step}`;
export const BOXES = 'boxes';

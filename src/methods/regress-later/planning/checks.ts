/** Refuses settings that contradict each other or the model, and plans that are too large. */

import type { LoadedModel } from '../../../model/source.js';
import { showCount } from '../../../phrases.js';
import type { BasisChoice } from '../../../regression/product/families.js';
import { sumsPerCell } from '../../../regression/product/fit.js';
import { MAX_SOBOL_DIMENSION } from '../../../regression/sobol.js';
import { limitBytes } from '../../../stage/sizes.js';
import { listOfEach, refuseKey, refuseOtherKeys } from '../../settings.js';
import { isStratified, layoutOf } from '../layout.js';
import type { Plan, Settings } from '../settings.js';
import { basisTypeOf } from './defaults.js';
import type { Terrain } from './terrain.js';

const MAX_TERMS = 1000;
const MAX_BYTES = { policy: 2 ** 30, sums: 2 ** 27 };

const BASIS_KEYS: Record<BasisChoice['type'], string[]> = {
  polynomial: ['degree'],
  orthonormal: ['degree'],
  local: ['degree', 'cells'],
  radial: ['centres', 'width'],
};

export function checkSettings(loaded: LoadedModel, given: Settings, features: number): void {
  const refuse = (key: string, message: string) => refuseKey(loaded, key, message);
  const factors = loaded.model.factors.length;
  const { basis = {} } = given;
  const type = basisTypeOf(given);
  if (type) refuseOtherKeys(loaded, basis, type, ['features', ...BASIS_KEYS[type]]);
  if (type === 'local' && (basis.degree ?? 1) > 1)
    refuse('basis.degree', 'a local basis is constant or affine in each cell. Give 0 or 1.');
  if (basis.cells) listOfEach(loaded, 'basis.cells', basis.cells, features, 'features');
  if (type === 'local' && features === 0)
    refuse('basis', 'cells need a factor or a feature to divide. Use type: polynomial.');
  if (type === 'radial' && (features === 0 || features > MAX_SOBOL_DIMENSION))
    refuse(
      'basis',
      `a radial basis takes 1 to ${MAX_SOBOL_DIMENSION} features, and has ${features}. Name some under features.`,
    );
  if (given.sampling === 'sobol' && factors > MAX_SOBOL_DIMENSION)
    refuse(
      'sampling',
      `Sobol points have at most ${MAX_SOBOL_DIMENSION} dimensions, and the state has ${factors}. Use random.`,
    );
  const measure = typeof given.measure === 'object' ? given.measure : undefined;
  for (const key of ['mean', 'deviation'] as const) {
    const value = measure?.[key];
    if (value !== undefined && measure?.type !== 'gaussian')
      refuse(`measure.${key}`, `only a gaussian measure has a ${key}. Remove it, or change the type.`);
    if (value !== undefined) listOfEach(loaded, `measure.${key}`, value, factors, 'factors');
  }
}

export function checkPlan(loaded: LoadedModel, { model, timeline, period, features }: Terrain, plan: Plan): void {
  const refuse = (key: string, message: string) => refuseKey(loaded, key, message);
  const layout = layoutOf({ model, plan });
  const functions = layout.cells * layout.terms;
  const smaller = 'Use fewer cells or a lower degree, or name a few features that matter.';
  if (layout.terms > MAX_TERMS)
    refuse(
      'basis',
      `the basis has ${showCount(layout.terms)} functions, past the limit of ${showCount(MAX_TERMS)}. ${smaller}`,
    );
  const at = ['solver', 'basis'];
  limitBytes(loaded, at, 'the fitted policy', 8 * layout.length * timeline.steps, MAX_BYTES.policy, smaller);
  if (plan.split === 'blocks')
    limitBytes(loaded, at, "one step's regression", 8 * layout.cells * sumsPerCell(layout), MAX_BYTES.sums, smaller);
  if (plan.paths < functions)
    refuse(
      'paths',
      `${showCount(plan.paths)} points cannot fit ${showCount(functions)} functions. Give at least that many, or use a smaller basis.`,
    );
  if (plan.split === 'cells' && !isStratified(plan))
    refuse(
      'split',
      'a task of cells draws its own points, which takes a local basis on the state, without features. Use blocks.',
    );
  if (plan.gram === 'exact' && plan.features)
    refuse(
      'gram',
      'the exact Gram matrix is known only for a basis on the state. Use sampled, or remove basis.features.',
    );
  if (plan.refits > 0 && plan.measure.type !== 'fitted')
    refuse('refits', 'only a fitted measure is refitted. Use solver.measure: fitted.');
  if (plan.iteration === 'pathwise' && plan.truncation)
    refuse('truncation', 'realised amounts are not truncated. Remove it, or use solver.iteration: value.');
  if (plan.iteration === 'value' && plan.controlVariate)
    refuse('controlVariate', 'value iteration simulates no paths. Remove it, or use solver.iteration: pathwise.');
  if (plan.expectation === 'closed-form' && !period.gaussianLaw(plan.basis, features)) {
    const needs = plan.basis.type === 'local' ? 'Gaussian and independent' : 'Gaussian';
    refuse(
      'expectation',
      `the closed form needs features that are ${needs} after a step, and these are not. Use quadrature.`,
    );
  }
}

/** The projection of training targets on the basis, with the points' own Gram matrix or the measure's. */

import { input } from '../../formula/expr.js';
import { interpreter } from '../../formula/interpret.js';
import { gaussRule } from '../../regression/expectation/quadrature.js';
import { factorNormalEquations, type NormalEquations } from '../../regression/least-squares.js';
import { buildFamily } from '../../regression/product/families.js';
import { fillThinCells, type Solved, solveSurface } from '../../regression/product/fit.js';
import { sumOf } from '../../vectors.js';
import { layoutOf, usesHermite } from './layout.js';
import type { Layer } from './points.js';
import type { Plan, Problem } from './settings.js';

const GRAM_NODES = 96;

/** E[φφT] under the training measure, within a cell. Terms and measure are both products, so it takes single integrals. */
export function exactGram(plan: Plan, { measure, frame }: Omit<Layer, 'step'>): Float64Array {
  const rule = gaussRule('uniform', GRAM_NODES);
  const factors = buildFamily(plan.basis, usesHermite(plan), measure.length).factors(measure.map(() => input('extra')));
  const size = factors.length;
  const gram = new Float64Array(size * size).fill(1);
  for (const [i, { low, high, gaussian }] of measure.entries()) {
    const isLocal = plan.basis.type === 'local';
    const xs = rule.nodes.map((node) => low + node * (high - low));
    const density = (x: number) =>
      gaussian && !isLocal ? Math.exp(-(((x - gaussian.mean) / gaussian.deviation) ** 2) / 2) : 1;
    const weights = xs.map((x, node) => rule.weights[node] * density(x));
    const mass = sumOf(weights);
    const evaluate = interpreter(factors.map((term) => term[i]));
    const values = xs.map((x, node) =>
      evaluate({ extra: [isLocal ? rule.nodes[node] - 0.5 : (x - frame[i]) * frame[measure.length + i]] }),
    );
    for (let a = 0; a < size; a++)
      for (let b = 0; b < size; b++)
        gram[a * size + b] *= values.reduce((total, at, node) => total + weights[node] * at[a] * at[b], 0) / mass;
  }
  return gram;
}

export function projector(job: Problem): (sums: Float64Array, layer: Layer) => Solved {
  const { plan } = job;
  const layout = layoutOf(job);
  let exact: { key: string; equations: NormalEquations } | undefined;
  return (sums, layer) => {
    // Computed once for each measure, as the paper has it.
    const key = plan.gram === 'exact' ? JSON.stringify(layer.measure) : undefined;
    if (key && exact?.key !== key)
      exact = { key, equations: factorNormalEquations(exactGram(plan, layer), layout.terms) };
    const solved = solveSurface(layout, sums, exact?.equations);
    if (plan.basis.type !== 'local' || !plan.features) return solved;
    // Where features leave cells thin or flat, dropping terms there is the remedy and no cause for alarm.
    fillThinCells(layout, solved.coefficients, sums, plan.basis.cells);
    return { ...solved, condition: 1 };
  };
}

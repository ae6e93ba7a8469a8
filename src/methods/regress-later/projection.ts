/** The projection of training targets on the basis: sums over points, and the coefficients that they give. */

import { input } from '../../formula/expr.js';
import { interpreter } from '../../formula/interpret.js';
import { factorNormalEquations, type NormalEquations } from '../../regression/least-squares.js';
import { buildFamily } from '../../regression/product/families.js';
import type { SurfaceLayout } from '../../regression/product/surface.js';
import { gaussRule } from '../../regression/quadrature.js';
import { indices, sumOf } from '../../vectors.js';
import { layoutOf, TILE_SIZE, usesHermite } from './layout.js';
import type { Layer } from './points.js';
import type { Plan, Problem } from './settings.js';

const GRAM_NODES = 96;
/** A cell of other features than the state borrows a neighbour's fit when it has fewer points than this for each term. */
const LEAST_POINTS_PER_TERM = 3;

/** A cell's sums are [term][term, then regime]: the upper half of ΣφφT beside Σφh. The first entry counts its points. */
export const sumsPerCell = ({ terms, regimes }: SurfaceLayout) => terms * (terms + regimes);

/** Adds the points of a tile to one cell's sums. `columns` is [term, then regime][point]: the terms and the targets. */
export function addPoints(
  layout: SurfaceLayout,
  sums: Float64Array,
  cell: number,
  columns: Float64Array,
  from: number,
  to: number,
) {
  const width = layout.terms + layout.regimes;
  const start = cell * sumsPerCell(layout);
  for (let i = 0; i < layout.terms; i++) {
    for (let j = i; j < width; j++) {
      let total = 0;
      for (let point = from; point < to; point++)
        total += columns[i * TILE_SIZE + point] * columns[j * TILE_SIZE + point];
      sums[start + i * width + j] += total;
    }
  }
}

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

export interface Solved {
  /** [cell][term][regime]. */
  coefficients: Float64Array;
  /** The largest of the cells' estimates. Infinite where a term had to be dropped. */
  condition: number;
}

export class Projector {
  private readonly layout: SurfaceLayout;
  private exact?: { key: string; equations: NormalEquations };

  constructor(private readonly job: Problem) {
    this.layout = layoutOf(job);
  }

  /** Solves each cell of `sums`. */
  solve(sums: Float64Array, layer: Layer): Solved {
    const { terms, regimes } = this.layout;
    const { plan } = this.job;
    const [size, width] = [sumsPerCell(this.layout), terms + regimes];
    const coefficients = new Float64Array((sums.length / size) * terms * regimes);
    const exact = plan.gram === 'exact' ? this.exactEquations(layer) : undefined;
    // Where features leave cells thin or flat, dropping terms there is the remedy and no cause for alarm.
    const mayBeThin = plan.basis.type === 'local' && plan.features !== undefined;
    let condition = 1;
    for (let cell = 0; cell * size < sums.length; cell++) {
      const own = sums.subarray(cell * size, (cell + 1) * size);
      const solution = coefficients.subarray(cell * terms * regimes, (cell + 1) * terms * regimes);
      for (let k = 0; k < terms; k++)
        for (let r = 0; r < regimes; r++) solution[k * regimes + r] = own[k * width + terms + r] / (exact ? own[0] : 1);
      const equations = exact ?? factorNormalEquations(own, terms, width);
      equations.solve(solution, regimes);
      if (!mayBeThin) condition = Math.max(condition, equations.rank < terms ? Infinity : 1 / equations.smallestPivot);
    }
    if (mayBeThin && plan.basis.type === 'local') this.fillThinCells(coefficients, sums, plan.basis.cells);
    return { coefficients, condition };
  }

  /** Computed once for each measure, as the paper has it. */
  private exactEquations({ measure, frame }: Layer): NormalEquations {
    const key = JSON.stringify(measure);
    if (this.exact?.key !== key)
      this.exact = {
        key,
        equations: factorNormalEquations(exactGram(this.job.plan, { measure, frame }), this.layout.terms),
      };
    return this.exact.equations;
  }

  /** Carries the fit of the nearest well-filled cell on into each of the others. */
  private fillThinCells(coefficients: Float64Array, sums: Float64Array, cellsAlong: number[]): void {
    const { cells, terms, regimes } = this.layout;
    const size = terms * regimes;
    const isFilled = (cell: number) => sums[cell * sumsPerCell(this.layout)] >= LEAST_POINTS_PER_TERM * terms;
    // A set visits what is added while it is being walked, which makes this a breadth-first search.
    const done = new Set(indices(cells).filter(isFilled));
    for (const cell of done) {
      let stride = cells;
      for (const [axis, along] of cellsAlong.entries()) {
        stride /= along;
        for (const side of [-1, 1]) {
          const [index, other] = [(Math.floor(cell / stride) % along) + side, cell + side * stride];
          if (index < 0 || index === along || done.has(other)) continue;
          coefficients.copyWithin(other * size, cell * size, (cell + 1) * size);
          for (let r = 0; terms > 1 && r < regimes; r++)
            coefficients[other * size + r] += side * coefficients[cell * size + (axis + 1) * regimes + r];
          done.add(other);
        }
      }
    }
  }
}

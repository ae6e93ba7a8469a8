/** The sum in (3.2), over each point's neighbours in the random walk. */

import { exp } from '../../../compile/elementary.js';
import { compileKernel } from '../../../compile/kernel.js';
import { LANES, sumVecs } from '../../../compile/values.js';
import type { Workspace } from '../../../compile/workspace.js';
import { compileHold, type HoldColumns } from '../../../decide/holding/hold.js';
import { loadColumns, loadPoints } from '../../../simulate/columns.js';
import type { Job } from '../../../stage/job.js';
import { bestControls, moveAt, type OutlookWriter, overQuantiser } from '../decision.js';
import type { PrintedPlan } from '../scheme.js';
import { quantised } from '../step.js';

/** Smaller weights count for nothing, and would slow the processor once they made subnormal products. */
const MAX_EXPONENT = 300;

/** `LANES` points, each with its own neighbours, which the walk moves by `increments` to where they have `values`. */
export type Neighbourhoods = { neighbours: number[][]; increments: Float64Array; values: Float64Array };

/**
 * Compiles the worth of going on at the `LANES` points from `first`. It returns what each point's weights add up to under its chosen
 * control, which would be 1 with infinitely many paths.
 */
export function compilePrintedSum(job: Job<PrintedPlan>, workspace: Workspace, tile: HoldColumns) {
  const { model, plan } = job;
  const { bandwidth, strides } = plan;
  const dimension = strides.length;
  // The data is the count of rows, then [row][increment on each axis, weight, weight × value][lane].
  const [weightColumn, valueColumn, columns] = [dimension, dimension + 1, dimension + 2];

  const sumOf =
    (column: number): OutlookWriter =>
    (kernel, data, state) => ({
      expectation(move) {
        const total = kernel.variable(0);
        overQuantiser(kernel, plan, move, (_, weight, noise) => {
          const target = move.landing(noise).map((x, axis) => x.sub(state[axis]).div(strides[axis]));
          const sum = kernel.variable(sumVecs(target).poison());
          kernel.loop(0, kernel.loadInt(data), 1, (row) => {
            const start = row.mul(columns * LANES);
            const entry = (index: number) => kernel.load(data, start.add((index + 1) * LANES));
            const miss = sumVecs(target.map((x, axis) => x.sub(entry(axis))).map((gap) => gap.mul(gap)));
            sum.set(sum.get().add(entry(column).mul(exp(miss.mul(-0.5 / bandwidth ** 2).max(-MAX_EXPONENT)))));
          });
          total.set(total.get().add(weight.mul(sum.get())));
        });
        return total.get();
      },
    });
  const hold = compileHold(job, workspace, tile, bestControls(job, sumOf(valueColumn)));
  const masses = workspace.allocate(LANES);
  const parameters = { step: 'real', data: 'int', first: 'int' } as const;
  const weigh = compileKernel(workspace, 'weigh', parameters, (kernel, { step, data, first }) => {
    const { here } = loadPoints(kernel, job, tile, step, first);
    const control = loadColumns(kernel, tile.control, model.controls.length, tile.size, first);
    const { expectation } = sumOf(weightColumn)(kernel, data, here.state, step);
    kernel.store(masses, 0, expectation(moveAt(kernel, quantised(plan.step), { ...here, control })));
  });

  let [data, capacity] = [0, 0];
  return (step: number, first: number, { neighbours, increments, values }: Neighbourhoods): Float64Array => {
    const rows = Math.max(...neighbours.map(({ length }) => length));
    const length = (1 + rows * columns) * LANES;
    if (length > capacity) [data, capacity] = [workspace.allocate(2 * length), 2 * length];
    const entries = workspace.doubles(data, length).fill(0);
    workspace.ints(data, 1)[0] = rows;
    for (const [lane, paths] of neighbours.entries()) {
      const share = bandwidth ** -dimension / paths.length;
      for (let row = 0; row < paths.length; row++) {
        const at = (1 + row * columns) * LANES + lane;
        let square = 0;
        for (let axis = 0; axis < dimension; axis++) {
          const increment = increments[paths[row] * dimension + axis];
          entries[at + axis * LANES] = increment;
          square += increment * increment;
        }
        const weight = share * Math.exp(square / 2);
        entries[at + weightColumn * LANES] = weight;
        entries[at + valueColumn * LANES] = weight * values[paths[row]];
      }
    }
    hold(step, data, first, first + LANES);
    weigh(step, data, first);
    return workspace.doubles(masses, LANES);
  };
}

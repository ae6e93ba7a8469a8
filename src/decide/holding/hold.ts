/** The worth of holding a regime until the next decision, at a tile of points. A method writes what it is at one vector of them. */

import { compileKernel, type Kernel } from '../../compile/kernel.js';
import { type Int, LANES, type Vec, type VecLike } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import type { Dated } from '../../model/model.js';
import { loadPoints, placeControls, regimeNumbers, storeColumns } from '../../simulate/columns.js';
import type { BestControls } from '../controls/search.js';

/** Columns of `size` doubles. The first two are read, and the last two, which are adjacent, written. */
export interface HoldColumns {
  size: number;
  state: number;
  /** Grid indices. */
  regime: number;
  /** To be maximised. */
  value: number;
  control: number;
}

export interface HeldPoints {
  /** The state, the levels held and the clock. */
  here: ReturnType<typeof loadPoints>['here'];
  /** Each lane's regime, by its number. */
  regime: Int[];
  /** `here`, with the controls that these settings give. */
  under(settings: VecLike[]): HeldPoints['here'] & { control: Vec[] };
}

/** Is given the address of a fit outside the loop over points, and returns what gives the best settings at those. */
export type HoldWriter = (kernel: Kernel, fit: Int) => (points: HeldPoints) => BestControls;

export function compileHold(job: Dated, workspace: Workspace, columns: HoldColumns, write: HoldWriter) {
  const parameters = { k: 'real', fit: 'int', first: 'int', end: 'int' } as const;
  const hold = compileKernel(workspace, 'hold', parameters, (kernel, { k, fit, first, end }) => {
    const bestAt = write(kernel, fit);
    kernel.loop(first, end, LANES, (point) => {
      const { here, indices } = loadPoints(kernel, job, columns, k, point);
      const under = (settings: VecLike[]) => ({ ...here, control: placeControls(kernel, job.model, here, settings) });
      const best = bestAt({ here, regime: regimeNumbers(kernel, job.model.axes, indices), under });
      kernel.store(columns.value, point, best.value);
      storeColumns(kernel, columns.control, under(best.control).control, columns.size, point);
    });
  });
  return (k: number, fit: number, first = 0, end = columns.size) => void hold(k, fit, first, end);
}

/** A function tabulated at nodes that span a box. A fit is that box, as [factor][low, high], and then the table. */

import type { Kernel } from '../../compile/kernel.js';
import type { IntLike, Vec } from '../../compile/values.js';
import { type Basis, type FitReader, fitAtStates, type States } from '../basis.js';
import { toPosition } from './warp.js';

/** Reads a table between its nodes, multilinearly. */
function interpolate(kernel: Kernel, table: IntLike, nodes: number, position: Vec[]): Vec {
  const [first, last] = [kernel.vec(0), (nodes - 1) * (1 - 1e-12)];
  const inside = position.map((x) => first.max(x).min(last));
  const cell = inside.map((x) => x.floor());
  const corner = cell.reduce((index, x) => index.mul(nodes).add(x)).toInts();
  const along = (axis: number, offset: number): Vec => {
    if (axis === position.length) return kernel.gather(kernel.at(table, offset), corner);
    const [low, high] = [0, 1].map((side) => along(axis + 1, offset * nodes + side));
    return low.add(high.sub(low).mul(inside[axis].sub(cell[axis])));
  };
  return along(0, 0);
}

/** Positions are measured in nodes. Beyond the box, the function stays as it is on the face. */
export interface LatticeReader extends FitReader<States> {
  box: Vec[][];
  positionOf(state: Vec[]): Vec[];
  atPosition(position: Vec[]): Vec;
}

/** `logarithmic` says for each factor whether its nodes are spread in its logarithm. */
export const latticeBasis = (nodes: number, logarithmic: boolean[]): Basis<LatticeReader> => ({
  features: [],
  coefficientDoubles: 2 * logarithmic.length + nodes ** logarithmic.length,
  read(kernel, fit) {
    const box = logarithmic.map((_, axis) => [0, 1].map((end) => kernel.loadSplat(fit, 2 * axis + end)));
    const locators = box.map((interval, axis) => toPosition(kernel, nodes, interval, logarithmic[axis]));
    const positionOf = (state: Vec[]) => state.map((x, axis) => locators[axis](x));
    const atPosition = (position: Vec[]) => interpolate(kernel, kernel.at(fit, 2 * box.length), nodes, position);
    const at = ({ inputs }: States) => fitAtStates(kernel, 1, () => atPosition(positionOf(inputs.state)));
    return { box, positionOf, atPosition, at };
  },
});

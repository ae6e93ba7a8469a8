import { compileKernel } from '../../compile/kernel.js';
import { LANES } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';

/** The range of the training states, as [factor][highest, -lowest]. `start` clears and returns it, and `add` widens it to hold a tile. */
export function compileRange(workspace: Workspace, factors: number, tileSize: number) {
  const range = workspace.allocate(2 * factors);
  const add = compileKernel(workspace, 'range', { state: 'int' }, (kernel, { state }) => {
    kernel.loop(0, factors, 1, (factor) => {
      const column = kernel.at(state, factor.mul(tileSize));
      const [highest, lowest] = [kernel.variable(-Infinity), kernel.variable(Infinity)];
      kernel.loop(0, tileSize, 2 * LANES, (path) => {
        const [a, b] = [0, 1].map((i) => kernel.load(column, path.add(i * LANES)));
        highest.set(highest.get().max(a.max(b)));
        lowest.set(lowest.get().min(a.min(b)));
      });
      for (const [end, most] of [highest.get(), lowest.get().neg()].entries()) {
        const at = factor.mul(2).add(end);
        kernel.storeLane(range, at, kernel.loadSplat(range, at).max(most.maxLanes()));
      }
    });
  });
  return { add, start: () => workspace.doubles(range, 2 * factors).fill(-Infinity) };
}

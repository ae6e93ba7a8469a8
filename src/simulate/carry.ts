import { compileKernel } from '../compile/kernel.js';
import { lower } from '../compile/lower.js';
import { LANES } from '../compile/values.js';
import type { Model } from '../model/model.js';
import { loadPoints } from './columns.js';
import type { PathTile, Simulated } from './path-tile.js';

/** Applies `next` to the continuous axes. It reads a decision's state, and takes effect once the state has moved on. */
export interface Carry {
  prepare(k: number): void;
  apply(): void;
}

/** The continuous axes that have a `next`, each with its number `a` among all axes. */
export const carriedAxes = ({ axes }: Model) =>
  axes.flatMap(({ continuous }, a) => (continuous?.next ? [{ ...continuous, next: continuous.next, a }] : []));

export function compileCarry(job: Simulated, tile: PathTile): Carry | undefined {
  const { workspace, decision, size } = tile;
  const carried = carriedAxes(job.model);
  if (carried.length === 0) return undefined;
  const prepare = compileKernel(workspace, 'carry', { k: 'real' }, (kernel, { k }) => {
    kernel.loop(0, size, LANES, (path) => {
      const { here } = loadPoints(kernel, job, decision, k, path);
      const alive = kernel.load(tile.alive, path).ne(0);
      for (const { next, from, to, a } of carried) {
        const [later] = lower(kernel, [next], here);
        // The policy has seen to it that only rounding can pass the ends.
        kernel.store(tile.before, path.add(a * size), alive.select(later.max(from).min(to), here.level[a]));
      }
    });
  });
  const copies = carried.map(({ a }) => [tile.points.regime[a], tile.column(tile.before, a)]);
  return {
    prepare,
    apply() {
      for (const [levels, later] of copies) levels.set(later);
    },
  };
}

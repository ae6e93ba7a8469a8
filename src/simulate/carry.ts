import { compileKernel } from '../compile/kernel.js';
import { lower } from '../compile/lower.js';
import { LANES } from '../compile/values.js';
import { clockInputs, levelVec, loadColumns } from './columns.js';
import type { PathTile, Simulated } from './path-tile.js';

/** Applies `next` to the continuous axes. It reads a decision's state, and takes effect once the state has moved on. */
export interface Carry {
  prepare(k: number): void;
  apply(): void;
}

export function compileCarry({ model, timeline }: Simulated, tile: PathTile): Carry | undefined {
  const { axes, factors } = model;
  const { workspace, decision, size } = tile;
  const carried = axes.flatMap(({ continuous }, a) =>
    continuous?.next ? [{ ...continuous, next: continuous.next, a }] : [],
  );
  if (carried.length === 0) return undefined;
  const prepare = compileKernel(workspace, 'carry', { k: 'real' }, (kernel, { k }) => {
    kernel.loop(0, size, LANES, (path) => {
      const level = loadColumns(kernel, decision.regime, axes.length, size, path).map((at, a) => levelVec(axes[a], at));
      const state = loadColumns(kernel, decision.state, factors.length, size, path);
      const alive = kernel.load(tile.alive, path).ne(0);
      for (const { next, from, to, a } of carried) {
        const [later] = lower(kernel, [next], { ...clockInputs(timeline, k), state, level });
        // The policy has seen to it that only rounding can pass the ends.
        kernel.store(tile.before, path.add(a * size), alive.select(later.max(from).min(to), level[a]));
      }
    });
  });
  const copies = carried.map(({ a }) => [tile.column(decision.regime, a), tile.column(tile.before, a)]);
  return {
    prepare,
    apply() {
      for (const [levels, later] of copies) levels.set(later);
    },
  };
}

import type { Kernel, Variable } from './kernel.js';
import { sumVecs, type Vec, type VecLike } from './values.js';

/** Adds up values, so that one test of the total tells whether all were finite. A hoisted value is added only once. */
export class FiniteCheck {
  private readonly total: Variable<Vec, VecLike>;
  private readonly seen = new Set<Vec['instruction']>();
  private pending: Vec[] = [];

  constructor(private readonly kernel: Kernel) {
    this.total = kernel.variable(0);
  }

  watch(value: Vec): Vec {
    if (!this.seen.has(value.instruction)) this.pending.push(value);
    this.seen.add(value.instruction);
    return value;
  }

  /** Call it last in the body of every loop that watches. */
  settle(): void {
    const isLocal = (value: Vec) => value.instruction.scope.depth >= this.kernel.code.depth;
    const local = this.pending.filter(isLocal);
    this.pending = this.pending.filter((value) => !isLocal(value));
    if (local.length > 0) this.total.set(this.total.get().add(sumVecs(local)));
  }

  /** For the kernel to return. */
  result(): Vec {
    this.settle();
    return this.total.get().sumLanes();
  }
}

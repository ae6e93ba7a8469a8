import type { Kernel } from './kernel.js';
import { type IntLike, LANES, type Vec } from './values.js';

/** An array of vectors inside a kernel. It loads an element once for as long as that value is in scope and current. */
export class Row {
  private readonly known = new Map<string, Vec>();

  /** Without an `address` it lives in registers, and takes constant indices only. */
  constructor(
    private readonly kernel: Kernel,
    private readonly address?: IntLike,
  ) {}

  get(index: IntLike): Vec {
    const at = this.kernel.int(index);
    const key = `${at.varying?.id} ${at.offset}`;
    let value = this.known.get(key);
    if (this.address !== undefined && !value?.instruction.scope.open) {
      value = this.kernel.load(this.address, at.mul(LANES));
      this.known.set(key, value);
    }
    return value as Vec;
  }

  /** The index may lie past the row's end. */
  prefetch(index: IntLike): void {
    if (this.address !== undefined) this.kernel.prefetch(this.address, this.kernel.int(index).mul(LANES));
  }

  set(index: IntLike, value: Vec): void {
    const at = this.kernel.int(index);
    if (this.address === undefined) {
      this.known.set(`undefined ${at.offset}`, value);
      return;
    }
    this.known.clear();
    this.kernel.store(this.address, at.mul(LANES), value);
  }
}

import { SwitchyardError } from '../errors.js';

const PAGE_BYTES = 65_536;
const MAX_PAGES = 65_536;
const ALIGNMENT_BYTES = 64;
/** A vector that starts in the last allocation may be loaded whole. */
const SLACK_BYTES = 64;

/** A function on a workspace. It takes its arguments in the order of their declaration. */
export type CompiledKernel = (...args: number[]) => number;

/** One WebAssembly memory that a job's kernels share on a thread. Addresses are in bytes; lengths are in elements. */
export class Workspace {
  // Shared, although one thread uses it: growing a shared memory leaves earlier views valid.
  readonly memory = new WebAssembly.Memory({ initial: 16, maximum: MAX_PAGES, shared: true });
  /** The whole memory, for copying single numbers: the double at `address` is element `address / 8`. */
  everything = new Float64Array(this.memory.buffer);
  private end = ALIGNMENT_BYTES;
  private readonly starts: number[] = [];

  /** Reserves zeroed room for `doubles` numbers, for as long as the workspace lives. */
  allocate(doubles: number): number {
    const address = this.end;
    const end = address + Math.ceil((doubles * 8) / ALIGNMENT_BYTES) * ALIGNMENT_BYTES;
    const pages = Math.ceil((end + SLACK_BYTES) / PAGE_BYTES);
    if (pages >= MAX_PAGES) {
      const remedy = 'Use fewer regimes, cells or basis functions.';
      throw new SwitchyardError('invalid-input', `one thread would need more than 4 GiB for this job. ${remedy}`);
    }
    const held = this.everything.byteLength / PAGE_BYTES;
    if (pages > held) {
      this.memory.grow(Math.min(Math.max(pages, held * 2), MAX_PAGES) - held);
      this.everything = new Float64Array(this.memory.buffer);
    }
    this.end = end;
    this.starts.push(address);
    return address;
  }

  /** As `allocate`, but returns the room itself. Its address is its `byteOffset`. */
  reserve(doubles: number): Float64Array {
    return this.doubles(this.allocate(doubles), doubles);
  }

  /** The number of the allocation that holds an address. */
  allocationAt(address: number): number {
    return this.starts.findLastIndex((start) => start <= address);
  }

  doubles(address: number, length: number): Float64Array {
    return new Float64Array(this.everything.buffer, address, length);
  }

  /** `count` neighbouring columns of `size` doubles. */
  columns(address: number, count: number, size: number): Float64Array[] {
    return Array.from({ length: count }, (_, column) => this.doubles(address + 8 * column * size, size));
  }

  singles(address: number, length: number): Float32Array {
    return new Float32Array(this.everything.buffer, address, length);
  }

  ints(address: number, length: number): Int32Array {
    return new Int32Array(this.everything.buffer, address, length);
  }

  /** Allocates a copy of `values` and returns its address. */
  putDoubles(values: ArrayLike<number>): number {
    const address = this.allocate(values.length);
    this.doubles(address, values.length).set(values);
    return address;
  }

  putInts(values: ArrayLike<number>): number {
    const address = this.allocate(Math.ceil(values.length / 2));
    this.ints(address, values.length).set(values);
    return address;
  }
}

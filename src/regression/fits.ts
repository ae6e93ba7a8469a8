import type { Workspace } from '../compile/workspace.js';
import type { Arrays } from '../stage/stage.js';
import type { Basis, Locate } from './basis.js';

/** Where each array of coefficients lies in a workspace. Policies on the same fit share them. */
const copies = new WeakMap<Workspace, WeakMap<Float64Array, number>>();

/** Fits on one basis, each copied into a workspace when a kernel is about to read it. */
export class Fits<Own extends Basis = Basis> {
  /** Does nothing for a basis that needs no locating. */
  readonly locate: Locate;
  private readonly kept: WeakMap<Float64Array, number>;
  private readonly passing: { address: number; held: Float64Array };

  /** Fits beyond `keepBytes` take turns in one place. `fitted` holds what the basis needs beside its coefficients. */
  constructor(
    readonly basis: Own,
    private readonly workspace: Workspace,
    private keepBytes = 0,
    fitted: Readonly<Arrays> = {},
  ) {
    this.kept = copies.get(workspace) ?? new WeakMap();
    copies.set(workspace, this.kept);
    this.locate = basis.locating?.compile(workspace, fitted) ?? (() => 0);
    this.passing = { address: workspace.allocate(basis.coefficientDoubles), held: new Float64Array() };
  }

  /** Room for one located tile. */
  allocateLocated(): number {
    return this.workspace.allocate(this.basis.locating?.doubles ?? 0);
  }

  /** Good until the next call. An array must not change once it has been given. */
  addressOf(coefficients: Float64Array): number {
    const { basis, workspace, passing } = this;
    const known = passing.held === coefficients ? passing.address : this.kept.get(coefficients);
    if (known !== undefined) return known;
    const keeps = this.keepBytes >= 8 * basis.coefficientDoubles;
    const address = keeps ? workspace.allocate(basis.coefficientDoubles) : passing.address;
    if (basis.load) basis.load(workspace, address, coefficients);
    else workspace.doubles(address, coefficients.length).set(coefficients);
    if (keeps) {
      this.keepBytes -= 8 * basis.coefficientDoubles;
      this.kept.set(coefficients, address);
    } else passing.held = coefficients;
    return address;
  }
}

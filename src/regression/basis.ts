/** The one interface through which a decision reads a fit, whatever its basis. */
import type { Kernel } from '../compile/kernel.js';
import type { Int, IntLike, Vec } from '../compile/values.js';
import type { Workspace } from '../compile/workspace.js';
import type { Expr } from '../formula/expr.js';
import type { Timeline } from '../model/model.js';
import type { Arrays } from '../stage/stage.js';

/** Several targets, regressed at each date on the state. */
export interface Regression {
  factors: number;
  targets: number;
  timeline: Timeline;
  tileSize: number;
}

/** The fits at one vector of paths, inside a kernel. A target that is ruled out reads as minus infinity. */
export interface FitAtPaths {
  /** One target in each lane, which may differ from lane to lane. */
  at(targets: Int[]): Vec;
  /** Hands `use` every target in turn. With at most `writeOutUpTo` targets, their indices are constants. */
  forEach(writeOutUpTo: number, use: (target: Int, fitted: Vec) => void): void;
}

/** Fills `located` for a tile of states, and returns a `FiniteCheck`. `coefficients` gives the address of that date's. */
export type Locate = (step: number, state: number, located: number, coefficients: () => number) => number;

/** A fit is read in two moves: `Locate` does what all targets share for a whole tile, and `read` does the rest. */
export interface Basis {
  /** The formulas of the state that the basis computes. */
  features: Expr[];
  /** The room for a located tile, and for one date's coefficients in a workspace. */
  locatedDoubles: number;
  coefficientDoubles: number;
  /** Copies one date's stored coefficients into a workspace. */
  load(workspace: Workspace, address: number, coefficients: Float64Array): void;
  compileLocate(workspace: Workspace, fitted: Readonly<Arrays>): Locate;
  read(kernel: Kernel, located: IntLike, coefficients: IntLike, path: Int): FitAtPaths;
}

/** Targets of a tile are [vector of paths][target][lane]. This is the run of the vector that starts at `path`. */
export const targetsAt = (kernel: Kernel, base: IntLike, targets: number, path: Int) =>
  kernel.at(base, path.mul(targets));

/** The one interface through which a decision reads a fit, whatever its basis and its method. */
import type { Kernel } from '../compile/kernel.js';
import { EACH_LANE, type Int, type IntLike, LANES, type Vec } from '../compile/values.js';
import type { Workspace } from '../compile/workspace.js';
import type { Expr } from '../formula/expr.js';
import type { Bindings } from '../formula/graph.js';
import type { Timeline } from '../model/model.js';
import type { Arrays } from '../stage/stage.js';

/** Several targets, regressed at each date on the state. Most often there is one for each regime. */
export interface Regression {
  factors: number;
  targets: number;
  timeline: Timeline;
  tileSize: number;
}

/** A vector of states with their clock, inside a kernel. They may be made up there, as by a search for controls. */
export interface States {
  inputs: Bindings<Vec> & { state: Vec[] };
}

/** The states that start at `path` in a tile which has been located. */
export interface TileStates extends States {
  located: IntLike;
  path: Int;
}

/** The fitted targets at a vector of states. A target that is ruled out reads as minus infinity. */
export interface FitAtStates {
  one(target: Int): Vec;
  /** Another target in each lane. */
  pick(targets: Int[]): Vec;
  /** Hands `use` every target in turn. With at most `writeOutUpTo` targets, their indices are constants. */
  forEach(writeOutUpTo: number, use: (target: Int, fitted: Vec) => void): void;
}

export interface FitReader<At extends States = TileStates> {
  at: (states: At) => FitAtStates;
}

/** Fills `located` for a tile of states, and returns a `FiniteCheck`. `coefficients` gives the address of that date's. */
export type Locate = (step: number, state: number, located: number, coefficients: () => number) => number;

/**
 * A basis either locates whole tiles, or has a `FitReader<States>`, which reads anywhere. A reader may offer more, such
 * as an expectation in closed form, to a method that knows its basis.
 */
export interface Basis<Reader extends FitReader = FitReader> {
  /** The formulas of the state that the basis computes. */
  features: Expr[];
  /** The room for one date's coefficients in a workspace. */
  coefficientDoubles: number;
  /** Copies them there, where a plain copy will not do. */
  load?(workspace: Workspace, address: number, coefficients: Float64Array): void;
  /** The work that all targets share, done for a tile at once. `doubles` is the room for its result. */
  locating?: { doubles: number; compile(workspace: Workspace, fitted: Readonly<Arrays>): Locate };
  /** It may load what all states share, such as a scale. Such loads are not hoisted, so a call outside a loop saves them. */
  read(kernel: Kernel, coefficients: IntLike): Reader;
}

const TARGET_TURNS = 4;

/** Completes a fit from `pick`, and from `one` if the basis has a quicker way to that. */
export const fitAtStates = (
  kernel: Kernel,
  targets: number,
  pick: FitAtStates['pick'],
  one = (target: Int) => pick(EACH_LANE.map(() => target)),
): FitAtStates => ({
  one,
  pick,
  forEach: (writeOutUpTo, use) =>
    kernel.unrolled(targets, 1, targets <= writeOutUpTo ? writeOutUpTo : TARGET_TURNS, (target) =>
      use(target, one(target)),
    ),
});

/** Targets of a tile are [vector of paths][target][lane]. This is the run of the vector that starts at `path`. */
export const targetsAt = (kernel: Kernel, base: IntLike, targets: number, path: Int) =>
  kernel.at(base, path.mul(targets));

/** The place of one path's target in such a tile. */
export const targetPlace = (targets: number, path: number, target: number) =>
  (path - (path % LANES)) * targets + target * LANES + (path % LANES);

/** For a basis whose `locating` finds every target. */
export function locatedTargets(kernel: Kernel, targets: number, { located, path }: TileStates): FitAtStates {
  const run = targetsAt(kernel, located, targets, path);
  const places = (chosen: Int[]) => chosen.map((target, lane) => target.mul(LANES).add(lane));
  return fitAtStates(
    kernel,
    targets,
    (chosen) => kernel.gather(run, places(chosen)),
    (target) => kernel.load(run, target.mul(LANES)),
  );
}

/** A policy on one known path. The simulator carries out its decisions, so every rule of the model holds as in a solve. */
import type { Choice, FittedPolicy } from '../engine/fitted-policy.js';
import type { Timeline } from '../model/model.js';
import { PathTile } from '../simulate/path-tile.js';
import { Simulator } from '../simulate/simulator.js';
import type { Policy } from '../stage/policy.js';
import { alongPath, type Path } from './path.js';

/** Every row holds the same path. */
const TILE_SIZE = 64;

export interface Turn {
  choice: Choice;
  /** Along each axis, in grid indices. */
  moves: number[];
  coverage: ReturnType<Policy['coverage']>;
  /** The amounts from this decision up to the next, discounted to time 0, and the factor that discounts this date. */
  discounted: number;
  discount: number;
}

export interface Replay {
  /** They end where the policy stops. */
  turns: Turn[];
  /** Discounted. */
  terminal: number;
  total: number;
}

export function replay({ job, method, arrays }: FittedPolicy, path: Path, timeline: Timeline, ends: boolean): Replay {
  const { factors, axes, controls, terms } = job.model;
  const model = {
    ...alongPath(job.model, path),
    terms: { ...terms, terminal: ends ? terms.terminal : undefined },
    tracks: [],
  };
  const known = { model, timeline, key: job.key };
  const tile = new PathTile(known, TILE_SIZE);
  const { decision } = tile;
  const policy = method.policy(job, arrays, tile.workspace, decision);
  const first = (base: number) => tile.column(base)[0];
  const firsts = (base: number, items: unknown[]) => items.map((_, i) => tile.column(base, i)[0]);
  const turns: Turn[] = [];
  let paid = 0;
  const book = () => {
    turns[turns.length - 1].discounted += first(tile.total) - paid;
    paid = first(tile.total);
  };
  const decider = {
    decide(step: number) {
      policy.decide(step);
      const stop = terms.stop !== undefined && first(decision.stop) === 1;
      const choice = {
        value: first(decision.value),
        stop,
        regime: firsts(stop ? decision.regime : decision.nextRegime, axes),
        control: firsts(decision.control, controls),
      };
      const coverage = policy.coverage(step, firsts(decision.state, factors));
      const moves = firsts(decision.regime, axes).map((before, a) => choice.regime[a] - before);
      turns[step] = { choice, moves, coverage, discounted: 0, discount: first(tile.discount) };
    },
  };
  const observer = { settled: (step: number) => step < timeline.steps && book(), advanced: book };
  new Simulator(known, tile).run(decider, { stream: 0, first: 0, count: TILE_SIZE, pairing: 'none' }, observer);
  return { turns, terminal: first(tile.total) - paid, total: first(tile.total) };
}

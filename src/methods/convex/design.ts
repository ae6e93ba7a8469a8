/** Where the value is looked at: the samples of the regression, and the anchors at which tangents are taken. */

import type { Workspace } from '../../compile/workspace.js';
import { dynamicsReadRegime } from '../../model/model.js';
import { levelsOf } from '../../model/regimes.js';
import { Envelope, type Points } from '../../regression/cone/envelope.js';
import { extent } from '../../simulate/reach.js';
import { clamp } from '../../stage/counts.js';
import type { Job } from '../../stage/job.js';
import { joined } from '../../vectors.js';
import { heldRegimes, type Plan } from './plan.js';
import type { Sampler } from './sampler.js';

export interface Design {
  /** The first is the initial state. */
  anchors: Points;
  samples: Points;
  /** For each law, the samples one decision later, with those of one sample side by side. */
  successors: Points[];
  /** For each law, the adaptive dictionary's affine maps. */
  maps: Float64Array[][];
}

const STATES_PER_ANCHOR = 12;
const CLUSTERING_ROUNDS = 6;

/** Held regimes share one law of motion, unless the dynamics read the regime. This gives the law of each. */
export const lawsOf = ({ model, plan }: Job<Plan>) => {
  const separate = dynamicsReadRegime(model);
  return heldRegimes(plan.moves).map((_, held) => (separate ? held : 0));
};

/** A measure of a column's width that a long tail does not inflate. */
export function middleWidth(column: Float64Array): number {
  const sorted = column.toSorted();
  const between = (tail: number) => sorted[sorted.length - 1 - tail] - sorted[tail];
  return between(sorted.length >> 3) || between(0) || 1;
}

/** Spreads the anchors evenly through the states' distribution, by Lloyd's algorithm. Random ones leave wider gaps. */
function placeAnchors(workspace: Workspace, { model, plan }: Job<Plan>, sampler: Sampler): Points {
  const [count, size] = [plan.tangents, plan.tangents * STATES_PER_ANCHOR];
  const states = sampler.independentStates('anchors', size);
  const widths = states.map(middleWidth);
  const scaled = states.map((column, i) => column.map((x) => (x - model.factors[i].initial) / widths[i]));
  const centres = scaled.map((column) =>
    Float64Array.from({ length: count }, (_, k) => k && column[k * STATES_PER_ANCHOR]),
  );
  const envelope = new Envelope(workspace, states.length, count);
  for (let round = 0; round < CLUSTERING_ROUNDS; round++) {
    // The nearest centre c to x is the one whose plane c·x - c·c / 2 is highest.
    const offsets = new Float64Array(count);
    for (const column of centres) for (let k = 0; k < count; k++) offsets[k] -= 0.5 * (column[k] * column[k]);
    envelope.use(joined([offsets, ...centres]));
    const { winners } = envelope.at(scaled, size);
    for (const [i, column] of scaled.entries()) {
      const members = new Int32Array(count);
      for (let s = 0; s < size; s++) {
        const k = winners[s];
        if (k > 0) centres[i][k] += (column[s] - centres[i][k]) / ++members[k];
      }
    }
  }
  // Rounding must not carry an anchor out of the states' range, where a formula may have no value.
  return centres.map((column, i) => {
    const { initial } = model.factors[i];
    const [least, most] = extent(states[i]);
    return column.map((x, k) => (k === 0 ? initial : clamp(initial + x * widths[i], { least, most })));
  });
}

export function buildDesign(workspace: Workspace, job: Job<Plan>, sampler: Sampler): Design {
  const { paths, successors, sampling, basis, moves } = job.plan;
  const draws = sampler.draws('successors', paths, successors);
  const samples = sampling === 'path' ? sampler.pathStates(draws, paths) : sampler.independentStates('samples', paths);
  const repeated = samples.map((column) =>
    Float64Array.from({ length: paths * successors }, (_, i) => column[Math.floor(i / successors)]),
  );
  const laws = heldRegimes(moves).slice(0, new Set(lawsOf(job)).size);
  const mapsOf = (regime: number) => {
    if (basis.type === 'fixed') return [];
    const intercepts = sampler.intercepts(basis.intercepts, basis.span);
    return Array.from(
      { length: basis.intercepts },
      (_, j) => sampler.maps(regime, intercepts, j)[intercepts.length - 1],
    );
  };
  return {
    anchors: placeAnchors(workspace, job, sampler),
    samples,
    successors: laws.map((regime) =>
      sampler.advance(repeated, paths * successors, levelsOf(job.model.axes, regime), draws),
    ),
    maps: laws.map(mapsOf),
  };
}

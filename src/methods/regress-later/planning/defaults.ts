/** Fills in the settings that the user left out, from the terrain and a budget of time. */

import { scanPointsFor } from '../../../decide/controls/search.js';
import { unzoomedWidths } from '../../../decide/controls/zoom.js';
import type { Dated } from '../../../model/model.js';
import { regimeCount } from '../../../model/regimes.js';
import { type BasisChoice, cellCount, termCount } from '../../../regression/product/families.js';
import type { GaussianLaw } from '../../../regression/product/index.js';
import { nodesAlong } from '../../../regression/product/mean-table.js';
import { fromCoordinate } from '../../../regression/scaling/logarithm.js';
import { MAX_SOBOL_DIMENSION } from '../../../regression/sobol.js';
import { clamp, powerOfTwo } from '../../../stage/counts.js';
import { affordable, finestAffordable, pointsPerTask } from '../../../stage/sizes.js';
import { productOf } from '../../../vectors.js';
import { isStratified, TILE_SIZE } from '../layout.js';
import type { MeasureChoice, Plan, Settings } from '../settings.js';
import { SURVEY_PATHS } from '../survey.js';
import { type Costed, secondsOf } from './cost.js';
import type { Terrain } from './terrain.js';

/** By the number of features. Cells are the default up to two; beyond, they grow too many. */
const MOST_CELLS_ALONG = [1, 512, 96, 16, 8, 5];
const LEAST_CELLS_ALONG = [1, 32, 12, 6, 4, 3];
const MAX_LOCAL_FEATURES = 2;
/** The closed form is accurate with cells as wide as a period's deviation. A quadrature sees their edges, and needs finer ones. */
const CELLS_PER_DEVIATION = { 'closed-form': 1.25, quadrature: 6 };
const POINTS_PER_CELL = { least: 8, most: 128 };
const POINTS_PER_TERM = { least: 16, most: 256 };
/** The default degree is the highest, up to 4, with at most this many terms. */
const MOST_DEFAULT_TERMS = 130;
/** With three nodes to a deviation, a cubic misses a smoothed jump by under 0.02% of its height. */
const TABLE = { nodesPerDeviation: 3, mostNodesPerCell: 200, mostDoubles: 2 ** 23 };
const CHECK = { budgetSeconds: 0.25, least: SURVEY_PATHS, most: 16 * SURVEY_PATHS };
const DEFAULT_REFITS = 3;
const LEAST_TASK_SECONDS = 0.002;

export interface Aims {
  /** For all the passes, on one core. */
  budgetSeconds: number;
  /** The value is known to be quadratic in the state. */
  quadratic: boolean;
}

const spread = (given: number | number[] | undefined, count: number) =>
  typeof given === 'number' ? new Array<number>(count).fill(given) : given;

/** A setting that only one family takes names that family. */
export function basisTypeOf({ basis = {}, split }: Settings): BasisChoice['type'] | undefined {
  if (basis.type) return basis.type;
  if (basis.centres ?? basis.width) return 'radial';
  if (basis.cells || split === 'cells') return 'local';
  return (basis.degree ?? 0) > 1 ? 'polynomial' : undefined;
}

/** The size of all the tables of expectations. */
export function tableDoubles({ model, timeline }: Dated, basis: BasisChoice, nodes: number[]): number {
  const sides = basis.type === 'local' ? basis.cells.map((cells, i) => nodesAlong(cells, nodes[i])) : [0];
  return productOf(sides) * regimeCount(model.axes) * timeline.steps;
}

function chooseTableNodes(terrain: Terrain, basis: BasisChoice, { covariance }: GaussianLaw): number[] | undefined {
  const { model, timeline, space, stepsAcross } = terrain;
  if (basis.type !== 'local' || space.features || covariance.some((row, i) => !row[i].isConstant)) return undefined;
  const nodes = basis.cells.map((cells, i) => Math.ceil((TABLE.nodesPerDeviation * stepsAcross[i]) / cells));
  const worthwhile = TABLE.mostNodesPerCell * cellCount(basis) * regimeCount(model.axes) * timeline.steps;
  return tableDoubles(terrain, basis, nodes) <= Math.min(worthwhile, TABLE.mostDoubles) ? nodes : undefined;
}

function costed(terrain: Terrain, given: Settings, basis: BasisChoice): Costed {
  const { model, period, features } = terrain;
  const law = given.expectation === 'quadrature' ? undefined : period.gaussianLaw(basis, features);
  return {
    tableNodes: law && chooseTableNodes(terrain, basis, law),
    basis,
    iteration: given.iteration ?? 'value',
    expectation: given.expectation ?? (law ? 'closed-form' : 'quadrature'),
    nodes: given.nodes ?? period.defaultNodes(basis, features),
    scanPoints: given.scanPoints ?? Math.max(scanPointsFor(model.controls), 3),
  };
}

/** The fewest points for one cell. Along a path the errors of all later fits add up, so long paths need more. */
function leastPoints({ features, timeline }: Terrain, given: Settings, basis: BasisChoice): number {
  const terms = termCount(basis, features.length);
  const usual =
    basis.type === 'local'
      ? POINTS_PER_CELL.least * features.length
      : Math.max(POINTS_PER_TERM.least * terms, 2 * TILE_SIZE);
  return 2 ** Math.ceil(Math.log2(Math.max(usual, given.iteration === 'pathwise' ? (terms * timeline.steps) / 2 : 1)));
}

/** As fine as the noise calls for, then coarser until the fewest points that will do are affordable. */
function localBasis(terrain: Terrain, given: Settings, passSeconds: number): BasisChoice {
  const { length } = terrain.features;
  const degree = given.basis?.degree ?? 1;
  const asked = spread(given.basis?.cells, length);
  if (asked) return { type: 'local', degree, cells: asked };
  const [least, most] = [LEAST_CELLS_ALONG[length] ?? 2, MOST_CELLS_ALONG[length] ?? 2];
  const { expectation } = costed(terrain, given, { type: 'local', degree, cells: new Array(length).fill(1) });
  const wanted = terrain.stepsAcross.map((steps) =>
    clamp(CELLS_PER_DEVIATION[expectation] * steps || 0, { least, most }),
  );
  const perCell = leastPoints(terrain, given, { type: 'local', degree, cells: [] });
  function* coarsening(): Generator<BasisChoice> {
    for (let share = 1; ; share *= 0.9) {
      const cells = wanted.map((along) => Math.max(Math.round(share * along), 1));
      yield { type: 'local', degree, cells };
      if (Math.max(1, ...cells) <= (given.paths ? 1 : least)) return;
    }
  }
  const points = (basis: BasisChoice) => perCell * cellCount(basis);
  const seconds = (basis: BasisChoice) =>
    points(basis) * terrain.timeline.steps * secondsOf(terrain, costed(terrain, given, basis)).point;
  return finestAffordable(given.paths ?? passSeconds, given.paths ? points : seconds, coarsening());
}

function chooseBasis(terrain: Terrain, given: Settings, type: BasisChoice['type'], aims: Aims): BasisChoice {
  const { length } = terrain.features;
  if (type === 'local') return localBasis(terrain, given, aims.budgetSeconds);
  if (type === 'radial') {
    const { centres = [1, 24, 81][length] ?? 125, width = 1 } = given.basis ?? {};
    return { type, centres, width };
  }
  const fits = (degree: number) => termCount({ type, degree }, length) <= MOST_DEFAULT_TERMS;
  return { type, degree: given.basis?.degree ?? (aims.quadratic ? 2 : ([4, 3].find(fits) ?? 2)) };
}

function choosePaths(terrain: Terrain, given: Settings, basis: BasisChoice, aims: Aims, pointSeconds: number): number {
  const { length } = terrain.features;
  const cells = cellCount(basis);
  const stratified = isStratified({ basis, features: terrain.space.features });
  if (given.paths) return stratified ? cells * Math.ceil(given.paths / cells) : given.paths;
  const [secondsEach, least] = [pointSeconds * terrain.timeline.steps * cells, leastPoints(terrain, given, basis)];
  // Sobol points are most even in runs of a power of two.
  const upTo = (most: number) => affordable(aims.budgetSeconds, secondsEach, { least, most }, powerOfTwo);
  if (basis.type === 'local') return cells * upTo(POINTS_PER_CELL.most);
  const terms = termCount(basis, length);
  // An exact fit needs no more points than pin it down.
  const isExact = aims.quadratic && basis.type !== 'radial' && given.gram !== 'exact' && given.controlVariate !== false;
  const most = isExact ? POINTS_PER_TERM.least * terms : Math.max(POINTS_PER_TERM.most * terms, 8192);
  return upTo(most);
}

function chooseMeasure({ measure }: Settings, factors: number, refitted: boolean): MeasureChoice {
  if (typeof measure !== 'object') return { type: measure ?? (refitted ? 'fitted' : 'uniform') };
  return { type: measure.type, mean: spread(measure.mean, factors), deviation: spread(measure.deviation, factors) };
}

function choosePointsPerTask(
  { paths, split, basis }: Pick<Plan, 'paths' | 'split' | 'basis'>,
  pointSeconds: number,
): number {
  const inTiles = pointsPerTask(paths, pointSeconds, TILE_SIZE, LEAST_TASK_SECONDS);
  const perCell = paths / cellCount(basis);
  return split === 'cells' ? perCell * Math.max(1, Math.floor(inTiles / perCell)) : inTiles;
}

function chooseZoom({ model, timeline, period: { transition }, space, ranges }: Terrain): number {
  const usual = unzoomedWidths(model, timeline, transition.next, transition.draws.length);
  const widths = ranges.map(([low, high], i) => fromCoordinate(space, i, high) - fromCoordinate(space, i, low));
  return Math.max(1, ...widths.map((width, i) => usual[i] / width));
}

/** A polynomial overshoots the kink of a right to stop at every date, so that earns cells in one more feature if they are cheap. */
function suitsCells({ model, period, features }: Terrain): boolean {
  if (features.length !== MAX_LOCAL_FEATURES + 1) return features.length > 0 && features.length <= MAX_LOCAL_FEATURES;
  const onlyStops = model.terms.stop && model.controls.length + model.axes.length === 0;
  return !!onlyStops && !!period.gaussianLaw({ type: 'local', degree: 1, cells: [] }, features);
}

export function withDefaults(terrain: Terrain, given: Settings, aims: Aims): Plan {
  const { model, space, features, ranges } = terrain;
  const takesCells = !aims.quadratic && suitsCells(terrain);
  const type = basisTypeOf(given) ?? (takesCells ? 'local' : 'polynomial');
  // A low degree over a whole box in many dimensions fits poorly, so it is fitted where the paths go.
  const refitted =
    given.refits !== undefined
      ? given.refits > 0
      : !basisTypeOf(given) && !takesCells && features.length > MAX_LOCAL_FEATURES && !aims.quadratic;
  const measure = chooseMeasure(given, model.factors.length, refitted);
  const refits = given.refits ?? (measure.type === 'fitted' ? DEFAULT_REFITS : 0);
  const perPass = { ...aims, budgetSeconds: aims.budgetSeconds / (refits + 1) };
  const basis = chooseBasis(terrain, given, type, perPass);
  const chosen = costed(terrain, given, basis);
  const { point, decision } = secondsOf(terrain, chosen);
  const paths = choosePaths(terrain, given, basis, perPass, point);
  const split = given.split ?? (isStratified({ basis, ...space }) ? 'cells' : 'blocks');
  return {
    ...chosen,
    ...space,
    paths,
    split,
    measure,
    refits,
    sampling: given.sampling ?? (model.factors.length <= MAX_SOBOL_DIMENSION ? 'sobol' : 'random'),
    gram: given.gram ?? 'sampled',
    truncation: given.truncation ?? chosen.iteration === 'value',
    controlVariate: given.controlVariate ?? chosen.iteration === 'pathwise',
    ranges,
    checkPaths: affordable(CHECK.budgetSeconds, decision * terrain.timeline.steps, CHECK, powerOfTwo),
    zoom: chooseZoom(terrain),
    pointsPerTask: choosePointsPerTask({ paths, split, basis }, point),
  };
}

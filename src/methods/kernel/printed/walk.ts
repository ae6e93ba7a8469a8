/** The paper's cloud: a Gaussian random walk from the initial state, and the search for a point's neighbours in it. */
import { Workspace } from '../../../compile/workspace.js';
import { compileDraws, stream } from '../../../simulate/random.js';

const PATHS_PER_TILE = 256;

/** The walk at one date, in strides from the initial state. Both arrays are [path][axis]. */
export interface WalkDate {
  positions: Float64Array;
  /** The step to the next date: the paper's Z. */
  increments: Float64Array;
}

export function compileRandomWalk(key: number[], paths: number, dimension: number): (step: number) => WalkDate {
  const workspace = new Workspace();
  const address = workspace.allocate(dimension * PATHS_PER_TILE);
  const normals = workspace.doubles(address, dimension * PATHS_PER_TILE);
  const draw = compileDraws(workspace, key, Array(dimension).fill('normal'), PATHS_PER_TILE);
  const addStep = (totals: Float64Array, step: number) => {
    for (let first = 0; first < paths; first += PATHS_PER_TILE) {
      draw(address, stream('training'), first, step);
      const end = Math.min(paths, first + PATHS_PER_TILE);
      for (let axis = 0; axis < dimension; axis++) {
        const column = axis * PATHS_PER_TILE - first;
        for (let path = first; path < end; path++) totals[path * dimension + axis] += normals[column + path];
      }
    }
  };
  return (step) => {
    const [positions, increments] = [0, 1].map(() => new Float64Array(paths * dimension));
    for (let earlier = 0; earlier < step; earlier++) addStep(positions, earlier);
    addStep(increments, step);
    return { positions, increments };
  };
}

/** Lists the paths within `radius` of a point, through bins as wide as the radius. */
export function neighbourSearch(positions: Float64Array, dimension: number, radius: number) {
  // Distant bins may share a key, which costs a few more distances and changes no result.
  const base = 2 ** Math.floor(48 / dimension);
  const keyOf = (point: ArrayLike<number>, start: number) => {
    let key = 0;
    for (let axis = 0; axis < dimension; axis++) key = key * base + Math.floor(point[start + axis] / radius);
    return key;
  };
  const bins = new Map<number, number[]>();
  for (let path = 0; path * dimension < positions.length; path++) {
    const key = keyOf(positions, path * dimension);
    bins.get(key)?.push(path) ?? bins.set(key, [path]);
  }
  let adjacent = [0];
  for (let axis = 0; axis < dimension; axis++)
    adjacent = adjacent.flatMap((key) => [-1, 0, 1].map((i) => key * base + i));

  const squaredDistance = (path: number, point: number[]) => {
    let total = 0;
    for (let axis = 0; axis < dimension; axis++) total += (positions[path * dimension + axis] - point[axis]) ** 2;
    return total;
  };
  const within = (point: number[]) => {
    const [own, found] = [keyOf(point, 0), [] as number[]];
    for (const offset of adjacent) {
      for (const path of bins.get(own + offset) ?? [])
        if (squaredDistance(path, point) <= radius ** 2) found.push(path);
    }
    return found;
  };
  /** The position of the nearest path. It scans them all, and is for the few points that have no neighbours. */
  const nearest = (point: number[]) => {
    let [best, least] = [0, Infinity];
    for (let path = 0; path * dimension < positions.length; path++) {
      const distance = squaredDistance(path, point);
      if (distance < least) [best, least] = [path, distance];
    }
    return [...positions.subarray(best * dimension, (best + 1) * dimension)];
  };
  return { within, nearest };
}

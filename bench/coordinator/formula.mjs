/** A message takes this long between two machines. */
export const DELAY_MS = 1;

/** The group sizes that are tried: 1 stands for no relays. */
const GROUP_SIZES = [1, 4, 8, 16, 32, 64, 128];

/** The time of a stage. The coordinator pays `eachMs` for each that dials it, and a relay for each of its group. */
export function stageMs({ workMs, tasks, fixedMs, eachMs }, { workers, threads, groupSize = 1 }) {
  const computingMs = (workMs / tasks) * Math.ceil(tasks / (workers * threads));
  const [dialling, hops] = groupSize > 1 ? [Math.ceil(workers / groupSize) + groupSize, 2] : [workers, 1];
  return computingMs + fixedMs + dialling * eachMs + 2 * hops * DELAY_MS;
}

/** The cluster that is fastest by that formula, among those with a power of two of workers. */
export function bestCluster(costs, threads, groupSizes = GROUP_SIZES) {
  const clusters = Array.from({ length: 13 }, (_, power) => 2 ** power).flatMap((workers) =>
    groupSizes.map((groupSize) => ({ workers, threads, groupSize })),
  );
  const best = clusters.reduce((a, b) => (stageMs(costs, b) < stageMs(costs, a) ? b : a));
  return { ...best, speedUp: Math.round(costs.workMs / stageMs(costs, best)) };
}

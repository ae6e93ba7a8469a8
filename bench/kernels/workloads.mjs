// The solves that the benchmarks of speed share.
const local = (paths, cells) => ({
  solver: { iteration: 'pathwise', paths, basis: { type: 'local', degree: 1, cells } },
  'evaluate.paths': 0,
});

/** Settings for each example. The first three do the same work as the program in bench/stopt. */
export const WORKLOADS = {
  'max-call': local(3_000_000, 4),
  'gas-storage': local(40_000, 8),
  tolling: local(200_000, 6),
  'power-investment': { 'solver.paths': 1000, 'evaluate.paths': 0 },
  'many-factor-store': { 'evaluate.paths': 0 },
};

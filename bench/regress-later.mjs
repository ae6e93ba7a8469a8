// The regress-later method on its examples, the paper's section 5.2, and the ways to project.
// node bench/regress-later.mjs [examples] [iterations] [projections]
import { measure, rounded, solveCommand } from './measure.mjs';

const SEEDS = [1, 2, 3];
const LINEAR_QUADRATIC_VALUE = 2.50163;
const PARABOLAS = { type: 'polynomial', degree: 2 };

const solve = (example, set) => measure(solveCommand(example, set, ['--threads', '1']));
const mean = (values) => values.reduce((a, b) => a + b) / values.length;

function* examples() {
  for (const [example, iteration] of [
    ['linear-quadratic', 'value'],
    ['linear-quadratic', 'pathwise'],
    ['doorways', 'value'],
    ['merton', 'value'],
    ['linear-quadratic-5d', 'value'],
  ]) {
    const { output, cpuSeconds } = solve(example, { 'solver.iteration': iteration, 'evaluate.paths': 100_000 });
    const policy = `${rounded(output.policy.value, 6)} ± ${rounded(output.policy.stderr, 2)}`;
    yield { example, iteration, value: rounded(output.value, 6), policy, 'CPU seconds': rounded(cpuSeconds, 2) };
  }
}

/** The doorways on {1, x, x²}. Away from the walls the objective is a parabola, so a short rule and scan will do. */
function* iterations() {
  for (const own of [
    { iteration: 'value' },
    { iteration: 'pathwise', controlVariate: false },
    { iteration: 'pathwise' },
  ]) {
    for (const measure of ['uniform', 'fitted']) {
      const solver = { ...own, measure, basis: PARABOLAS, paths: 4096, nodes: 3, scanPoints: 3 };
      const runs = SEEDS.map((seed) => solve('doorways', { solver: { ...solver, seed }, 'evaluate.paths': 10_000 }));
      yield {
        iteration: own.iteration,
        'control variate': runs[0].output.settings.solver.controlVariate,
        measure,
        'policy, by seed': runs.map(({ output }) => output.policy.value.toFixed(1)).join(', '),
        stderr: rounded(mean(runs.map(({ output }) => output.policy.stderr)), 1),
        'backward estimate': rounded(mean(runs.map(({ output }) => output.value))),
        'CPU seconds': rounded(mean(runs.map(({ cpuSeconds }) => cpuSeconds)), 2),
      };
    }
  }
}

/** The regulator's value lies in the span of the basis, so all the error is the projection's. */
function* projections() {
  for (const gram of ['exact', 'sampled']) {
    for (const sampling of ['random', 'sobol']) {
      const solver = { basis: PARABOLAS, paths: 4096, gram, sampling };
      const values = SEEDS.map((seed) =>
        solve('linear-quadratic', { solver: { ...solver, seed }, 'evaluate.paths': 0 }),
      );
      const errors = values.map(({ output }) => (output.value - LINEAR_QUADRATIC_VALUE) ** 2);
      yield { gram, sampling, 'root mean square error': rounded(Math.sqrt(mean(errors)), 2) };
    }
  }
}

const tables = { examples, iterations, projections };
const asked = process.argv.slice(2);
for (const name of asked.length > 0 ? asked : Object.keys(tables)) {
  if (!Object.hasOwn(tables, name)) {
    console.error(`There is no table "${name}". Choose from ${Object.keys(tables).join(', ')}.`);
    process.exit(2);
  }
  console.table([...tables[name]()]);
}

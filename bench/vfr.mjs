// Value function regression against closed forms: the figures in docs/explanation/papers.md.
// node bench/vfr.mjs [table] [figure] [speed]
// The figure is written unformatted: run Biome on it before committing.
import seedrandom from 'seedrandom';
import { solve } from '../dist/src/index.js';
import { measure, rounded, solveCommand } from './measure.mjs';
import { logistic, powers, testProblem } from './vfr-cases.mjs';
import { drawAccuracy } from './vfr-figure.mjs';

const TEST_POINTS = 1000;
const NUDGE = 1e-4;

const show = (x) => x.toExponential(1);
const printRow = (cells) => console.log(`| ${cells.join(' | ')} |`);
const printHead = (cells) => [cells, cells.map(() => '---')].forEach(printRow);

/** The paper's search: by R² alone, with half as many cubic terms as quadratic ones. */
const asPrinted = (dimension, paths, rounds, basis = {}) => ({
  paths,
  rounds,
  basis: { refine: false, cubics: Math.ceil((dimension * (dimension + 1)) / 4), ...basis },
});

/** The largest errors at random points of the inner range, as shares of the largest exact figure. Derivatives are in x. */
async function errorsOf({ model, gains, stateAt, valueAt, unrotate }, solver, withHessian) {
  const run = await solve({ ...model, solver }, { place: { threads: 1 } });
  const random = seedrandom('test points');
  const pairs = { value: [], gradient: [], hessian: [], controls: gains.map(() => []) };
  while (pairs.value.length < TEST_POINTS) {
    const x = unrotate(gains.map(() => 1.4 * random() - 0.7));
    const { value, control, extrapolated } = run.decide(0, stateAt(x));
    if (extrapolated) continue;
    pairs.value.push([value, valueAt(x)]);
    // The first-order condition makes the fitted gradient -2u.
    for (const [i, u] of control.u.entries()) {
      pairs.controls[i].push([u, -gains[i] * x[i]]);
      pairs.gradient.push([u, -gains[i] * x[i]]);
      if (!withHessian) continue;
      const nudged = run.decide(0, stateAt(x.with(i, x[i] + NUDGE))).control.u;
      for (const [j, moved] of nudged.entries())
        pairs.hessian.push([(moved - control.u[j]) / NUDGE, i === j ? -gains[i] : 0]);
    }
  }
  const most = (list, size) => list.reduce((top, pair) => Math.max(top, Math.abs(size(pair))), 0);
  const relative = (list) => most(list, ([found, exact]) => found - exact) / most(list, ([, exact]) => exact);
  return {
    value: relative(pairs.value),
    gradient: relative(pairs.gradient),
    hessian: relative(pairs.hessian),
    control: Math.max(...pairs.controls.map(relative)),
    estimate: run.result.diagnostics.heuristicErrorEstimate / most(pairs.value, ([, exact]) => exact),
  };
}

/** A setting that the method refuses, or that diverges, is a result too. */
const errorsOrFailure = (problem, solver, { withHessian = false } = {}) =>
  errorsOf(problem, solver, withHessian).catch((error) => {
    if (error.code === 'numerical') return 'fails';
    if (/singular/.test(error.message)) return 'too few';
    throw error;
  });

/** Rows are [rounds, the paper's error in u, points, sigma]. `0+` adds cubic terms without a search for powers. */
// biome-ignore format: a table
const CASES = [
  ['1. Quadratic', { warp: powers(1, 1) }, [[0, 6.65e-4, 200]]],
  ['2. Powers 0.2–5, given', { warp: powers(0.2, 5), given: true }, [[0, 6.43e-4, 200]]],
  ['3. Powers 0.5–2', { warp: powers(0.5, 2) }, [
    [0, 8.94e-2], ['0+', 2.51e-2], [1, 1.53e-2], [2, 9.99e-3], [5, 2.46e-3], [10, 1.04e-3],
    [2, 2.81e-2, 200], [2, 1.61e-2, 500], [2, 5.41e-3, 1500],
    [2, 1e-2, 1000, 0], [2, 9.7e-3, 1000, 0.2], [2, 9.29e-3, 1000, 0.3], ['default'],
  ]],
  ['4. Powers 0.25–4', { warp: powers(0.25, 4) }, [[0, 0.188], [2, 6.22e-2], [10, 4.72e-3], ['default']]],
  ['5. Logistic 0.05–0.2', { warp: logistic(0.05, 0.2) }, [['0+', 1.86e-2], [2, 1.86e-2], ['default']]],
  ['6. Logistic 0.1–0.4', { warp: logistic(0.1, 0.4) }, [['0+', 6.06e-2], [2, 6.07e-2], ['default']]],
  ['7. Powers 0.7–1.5, rotated twice', { warp: powers(0.7, 1.5, 4), twice: true }, [['0+', 0.142], [2, 0.304], ['default']]],
  ['8. Logistic 0.1–0.4, rotated twice', { warp: logistic(0.1, 0.4), twice: true }, [['0+', 0.273], [2, 0.298], ['default']]],
];

async function table() {
  printHead(['Case', 'Points', 'σ', 'Rounds', 'v', 'Dv', 'D²v', 'u', 'Estimate', 'u in the paper']);
  for (const [name, { given, ...kind }, rows] of CASES) {
    for (const [i, [rounds, paper, points = 1000, sigma = 0.1]] of rows.entries()) {
      const problem = testProblem({ ...kind, sigma });
      const basis = given ? { powers: problem.exactPowers } : rounds === '0+' ? { powers: 1 } : {};
      const solver =
        rounds === 'default' ? { paths: points } : asPrinted(6, points, rounds === '0+' ? 1 : rounds, basis);
      const errors = await errorsOrFailure(problem, solver, { withHessian: true });
      const figures = typeof errors === 'string' ? [errors, '', '', '', ''] : Object.values(errors).map(show);
      printRow([i === 0 ? name : '', points, sigma, rounds, ...figures, paper ? show(paper) : '']);
    }
  }
}

async function figure() {
  const sizes = [63, 125, 250, 500, 1000, 2000, 4000, 8000];
  const marks = [];
  printHead(['Dimensions', ...sizes]);
  for (const dimension of [2, 4, 6, 8, 10]) {
    const cells = [];
    for (const points of sizes) {
      const problem = testProblem({ warp: powers(0.5, 2), dimension });
      const errors = await errorsOrFailure(problem, asPrinted(dimension, points, 2));
      cells.push(typeof errors === 'string' ? errors : show(errors.control));
      if (errors.control) marks.push({ points, error: errors.control, label: `${dimension} dimensions` });
    }
    printRow([dimension, ...cells]);
  }
  drawAccuracy(marks, sizes);
}

function speed() {
  printHead(['Dimensions', 'Settings', 'CPU seconds', 'Wall seconds', 'Peak MB']);
  const settings = {
    'fit only': { 'evaluate.paths': 0 },
    'fit only, `refine: false`': { 'evaluate.paths': 0, 'solver.basis.refine': false },
    'with simulation': {},
  };
  for (const dimension of [6, 10]) {
    for (const [name, set] of Object.entries(settings)) {
      const command = solveCommand('warped-lq', { 'parameters.dimension': dimension, ...set }, ['--threads', '2']);
      const { cpuSeconds, seconds, peakMegabytes } = measure(command);
      printRow([dimension, name, rounded(cpuSeconds, 2), rounded(seconds, 2), rounded(peakMegabytes, 2)]);
    }
  }
}

const parts = { table, figure, speed };
const asked = process.argv.slice(2);
if (asked.some((name) => !Object.hasOwn(parts, name))) {
  console.error('Usage: node bench/vfr.mjs [table] [figure] [speed]');
  process.exit(2);
}
for (const name of asked.length > 0 ? asked : Object.keys(parts)) {
  await parts[name]();
  console.log();
}

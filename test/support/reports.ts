import { join } from 'node:path';
import { setFlags, switchyard } from './cli.js';

export const MARKUP = '</title></pre><script>alert(1)</script><img src="probe.png" onerror="alert(2)"> & "co"';

/** A small run of each method, and the figures that its report must hold. */
export const REPORTS = [
  {
    method: 'switching',
    example: 'power-investment',
    set: {
      'time.steps': 8,
      'time.substeps': 20,
      'regimes.newBase.to': 7,
      'regimes.newPeak.to': 7,
      'solver.paths': 1000,
      'solver.basis.cells': 1,
    },
    figures: [
      'Change of newBase',
      'newBase over time',
      'newPeak over time',
      'Final newBase and newPeak, by peakFuel',
      'Density of price',
      'price under each strategy',
    ],
  },
  {
    method: 'regress-later',
    example: 'linear-quadratic',
    set: { 'time.steps': 10 },
    figures: ['Control u', 'Control u against x', 'u over time'],
  },
  {
    method: 'vfr',
    example: 'warped-lq',
    set: { 'parameters.dimension': 2, 'solver.paths': 200, 'evaluate.paths': 100 },
    figures: ['Control u[0]', 'u[1] over time', 'Convergence of the fit'],
  },
  {
    method: 'convex',
    example: 'convex-storage',
    set: { 'solver.paths': 200, 'solver.iterations': 4 },
    figures: ['Change of level, from level\u00a0=\u00a01', 'level over time', 'Convergence of the fit'],
  },
  {
    method: 'kernel',
    example: 'uncertain-volatility',
    set: { 'solver.paths': 500, 'time.steps': 5 },
    figures: ['Control vol', 'vol over time', 'Fitted value against logStock'],
  },
];

/** Solves a case with markup in its texts, and returns the path of its report. */
export function writeReport(folder, { example, set }, ...more) {
  const out = join(folder, example);
  const flags = setFlags({ name: MARKUP, description: MARKUP, 'evaluate.paths': 500, ...set });
  for (const words of [
    ['solve', `examples/${example}.yaml`, '--threads', '1', '--out', out, ...flags, ...more],
    ['report', out],
  ]) {
    const { status, stderr } = switchyard(words);
    if (status !== 0) throw new Error(`${words[0]} ended with status ${status}: ${stderr}`);
  }
  return join(out, 'report.html');
}

import { compileKernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import { LANES, type Vec } from '../../compile/values.js';
import { SwitchyardError } from '../../errors.js';
import { clockInputs, loadColumns, storeColumns } from '../columns.js';
import type { Draw, ForwardPaths } from './forward.js';
import { type InverseStep, invertStep } from './inverse-step.js';
import { type PathMemory, savedDates } from './path-memory.js';

const MAX_NEWTON_STEPS = 40;
/** Newton's method doubles its digits, so the step after one of this relative size would change nothing. */
const NEWTON_TOLERANCE = 1e-9;
/** An inverted path must meet the save before it this closely, relative to the factor's size. */
const MAX_DRIFT = 1e-6;

/** Compiles `(from, to, k)`, which finds the state before simulation step `k` from the state after it and the tile's noise. */
export function compileInverseStep(paths: ForwardPaths) {
  const { job, workspace, tileSize, transition } = paths;
  const { correction, affine } = invertStep(job.model, transition) as InverseStep;
  return compileKernel(workspace, 'inverse', { from: 'int', to: 'int', k: 'real' }, (kernel, { from, to, k }) => {
    kernel.loop(0, tileSize, LANES, (path) => {
      const after = loadColumns(kernel, from, transition.next.length, tileSize, path);
      const noise = loadColumns(kernel, paths.noise, transition.draws.length, tileSize, path);
      const newtonStep = (state: Vec[]) => {
        const inputs = { state, noise, ...clockInputs(job.timeline, k) };
        const extra = lower(kernel, transition.next, inputs).map((reached, i) => reached.sub(after[i]));
        return lower(kernel, correction, { ...inputs, extra }).map((change, i) => state[i].sub(change));
      };
      if (affine) return storeColumns(kernel, to, newtonStep(after), tileSize, path);
      const guess = after.map((x) => kernel.variable(x));
      const turns = kernel.intVariable(0);
      kernel.repeat(() => {
        const old = guess.map((x) => x.get());
        const improved = newtonStep(old);
        for (const [i, x] of improved.entries()) guess[i].set(x);
        turns.set(turns.get().add(1));
        const moving = improved.map((x, i) =>
          x.sub(old[i]).abs().gt(x.abs().add(after[i].abs()).mul(NEWTON_TOLERANCE)),
        );
        return moving
          .reduce((a, b) => a.or(b))
          .any()
          .and(turns.get().lt(MAX_NEWTON_STEPS));
      });
      storeColumns(
        kernel,
        to,
        guess.map((x) => x.get()),
        tileSize,
        path,
      );
    });
  });
}

/** The inverse Euler scheme: a date between two saves is defined as the inversion from the later one. */
export function inverseMemory(paths: ForwardPaths, saveEvery: number): PathMemory {
  const { job, workspace, tileSize, frameDoubles } = paths;
  const { isSaved, saved, spare, start } = savedDates(paths, saveEvery);
  const invert = compileInverseStep(paths);
  const frame = (tile: number, date: number) => (isSaved(date) ? saved(tile, date) : spare(tile, 0));

  /** Catches a step with several inverses, and rounding that grew more than foreseen. */
  function checkArrival(tile: number, date: number): void {
    const at = (address: number) => workspace.doubles(address, frameDoubles);
    const later = Math.min(date + saveEvery, job.timeline.steps);
    const [found, exact, origin] = [at(spare(tile, 0)), at(saved(tile, date)), at(saved(tile, later))];
    for (const [i, { name }] of job.model.factors.entries()) {
      let [size, error] = [0, 0];
      for (let j = i * tileSize; j < (i + 1) * tileSize; j++) {
        size = Math.max(size, Math.abs(exact[j]), Math.abs(origin[j]));
        error = Math.max(error, Math.abs(found[j] - exact[j]));
      }
      if (error <= MAX_DRIFT * (size || 1)) continue;
      const cause = `undoing the steps of state.${name} from step ${later} does not lead back to its value at step ${date}`;
      throw new SwitchyardError('numerical', `solver.memory: ${cause}. Use "checkpoint", which suits any model.`);
    }
  }

  function stepBack(tile: number, date: number, draw: Draw): void {
    if (isSaved(date) && isSaved(date + 1)) return;
    const { substeps } = job.timeline;
    for (let k = (date + 1) * substeps - 1, from = frame(tile, date + 1); k >= date * substeps; k--) {
      draw(k);
      invert(from, spare(tile, 0), k);
      from = spare(tile, 0);
    }
    if (isSaved(date)) checkArrival(tile, date);
  }

  return { start, frame, stepBack };
}

import { solve } from '../api/solve.js';
import type { ModelChanges } from '../api/source.js';
import { interruptible } from './interrupt.js';
import { type PlaceFlags, runOptionsFrom } from './place-options.js';
import { progressDisplay } from './progress.js';

export interface ModelFlags {
  set?: string[];
  bound?: boolean;
  check?: boolean;
  tolerance?: string;
  sensitivity?: string[];
}

export interface SolveFlags extends ModelFlags, PlaceFlags {
  out?: string;
  json?: boolean;
}

export const changesFrom = ({ set, bound, check, tolerance, sensitivity }: ModelFlags): ModelChanges => ({
  set,
  bound,
  // Without --no-check the flag reads true, and the model's own setting must stand.
  check: check ? undefined : check,
  tolerance,
  sensitivities: sensitivity,
});

export async function solveCommand(model: string, flags: SolveFlags): Promise<void> {
  const options = { ...changesFrom(flags), ...runOptionsFrom(flags), out: flags.out };
  if (flags.detach) return (await import('./jobs.js')).detachCommand(model, options, flags);
  const display = await progressDisplay();
  const run = await interruptible((signal) =>
    solve(model, { ...options, signal, onProgress: display.show, onNotice: display.notice }),
  ).finally(display.close);
  const { printResult } = await import('./summary.js');
  printResult(run, flags);
}

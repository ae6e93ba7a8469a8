import type { Run } from '../api/run.js';
import { estimates, verdict } from '../report/findings.js';
import { showDuration } from '../report/numbers.js';
import { oneLine, print, printJson, table, warn } from './output.js';

function summary({ name, objective, result }: Run): string {
  const heading = `${oneLine(name)}: solved by ${result.settings.solver.method} in ${showDuration(result.seconds.total)}`;
  return [heading, table(estimates(result, objective), '  '), verdict(result, objective)].filter(Boolean).join('\n\n');
}

export function printResult(run: Run, { json }: { json?: boolean }): void {
  if (json) printJson(run.result);
  else print(summary(run));
  for (const warning of run.result.warnings) warn(warning);
}

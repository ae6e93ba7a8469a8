import type { Run } from '../api/run.js';
import { baselines, diagnostics, estimates, sensitivities, verdict } from '../report/findings.js';
import { showDuration } from '../report/numbers.js';
import { oneLine, print, printJson, table, warn } from './output.js';

function summary({ name, objective, result }: Run): string {
  const titled = (title: string, rows: string[][]) => rows.length > 0 && `${title}\n${table(rows, '  ')}`;
  const parts = [
    `${oneLine(name)}: solved by ${result.settings.solver.method} in ${showDuration(result.seconds.total)}`,
    table([...estimates(result, objective), ...baselines(result)], '  '),
    verdict(result, objective),
    titled('Change in value for a unit rise in', sensitivities(result)),
    titled('Figures of the fit', diagnostics(result)),
  ];
  return parts.filter(Boolean).join('\n\n');
}

export function printResult(run: Run, { json }: { json?: boolean }): void {
  if (json) printJson(run.result);
  else print(summary(run));
  for (const warning of run.result.warnings) warn(warning);
}

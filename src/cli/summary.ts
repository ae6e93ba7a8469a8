import { loadRun, type Run } from '../api/run.js';
import { baselines, diagnostics, estimates, risks, sensitivities, verdict } from '../report/findings.js';
import { showDuration } from '../report/numbers.js';
import { oneLine, printOutcome, table } from './output.js';

/** An hourly curve has a delta for every hour, which would push the estimates off the screen. */
const MAX_ROWS = 40;

function titled(title: string, rows: string[][]): string | false {
  const rest = rows.length > MAX_ROWS ? `\n  … and ${rows.length - MAX_ROWS} more, which --json and export give.` : '';
  return rows.length > 0 && `${title}\n${table(rows.slice(0, MAX_ROWS), '  ')}${rest}`;
}

function summary({ name, objective, result }: Run): string {
  const parts = [
    `${oneLine(name)}: solved by ${result.settings.solver.method} in ${showDuration(result.seconds.total)}`,
    table([...estimates(result, objective), ...baselines(result)], '  '),
    verdict(result, objective),
    titled('Risk on one path', risks(result, objective)),
    titled('Change in value for a unit rise in', sensitivities(result)),
    titled('Figures of the fit', diagnostics(result)),
  ];
  return parts.filter(Boolean).join('\n\n');
}

export function printResult(run: Run, { json }: { json?: boolean }): void {
  printOutcome(run.result, json, () => summary(run));
}

export async function showCommand(folder: string, flags: { json?: boolean }): Promise<void> {
  printResult(await loadRun(folder), flags);
}

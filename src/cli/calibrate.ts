import { calibrate } from '../api/calibrate.js';
import type { Calibration } from '../history/calibrate.js';
import { showCount } from '../phrases.js';
import { showEstimate, showFigure } from '../report/numbers.js';
import { type HistoryFlags, historyKeysFrom } from './history-flags.js';
import { printOutcome, table } from './output.js';

interface CalibrateFlags extends HistoryFlags {
  fit: string[];
  set?: string[];
  out?: string;
}

function summary({ parameters, logLikelihood, rows, last }: Calibration): string {
  const fitted = Object.entries(parameters).map(([name, { value, stderr }]) => [
    name,
    stderr === null ? `${showFigure(value)} (not settled)` : showEstimate({ value, stderr }),
  ]);
  const state = Object.entries(last.state).map(([name, value]) => [name, showFigure(value)]);
  return [
    `Fitted to ${showCount(rows)} rows, with a log likelihood of ${logLikelihood.toFixed(2)}\n${table(fitted, '  ')}`,
    `State on ${last.date}\n${table(state, '  ')}`,
  ].join('\n\n');
}

export async function calibrateCommand(model: string, history: string, { json, ...flags }: CalibrateFlags) {
  const calibration = await calibrate(model, history, { ...flags, read: historyKeysFrom(flags.read) });
  printOutcome(calibration, json, () => summary(calibration));
}

import { showDuration, showFigure } from '../report/numbers.js';
import { type JobStatus, RELAY_PREFIX } from '../stage/status.js';
import { TELLS_JSON, tell, tellAbout } from './output.js';

/** In a log, a line comes after this long, or after a tenth of the time so far if that is longer. */
const QUIET_SECONDS = 2;

const PHASES = { backward: 'fitting', evaluate: 'simulating the policy', bound: 'bounding' };

export interface ProgressDisplay {
  show(status: JobStatus): void;
  notice(message: string): void;
  close(): void;
}

export function describe(status: JobStatus): string {
  const { state, phase, step, interval, secondsLeft, waitingForWorkers, tasksByWorker } = status;
  if (waitingForWorkers) return 'waiting for workers';
  const ids = Object.keys(tasksByWorker);
  const relays = ids.filter((id) => id.startsWith(RELAY_PREFIX)).length;
  const workers = ids.length - relays;
  const parts = [
    phase && state === 'running' ? PHASES[phase] : state,
    step !== undefined && `step ${step}`,
    interval && `optimum within ${showFigure(interval.high - interval.low)}`,
    workers > 1 && `${workers} workers`,
    relays > 1 && `${relays} relays`,
    secondsLeft !== undefined && `${showDuration(secondsLeft)} left`,
  ];
  return parts.filter(Boolean).join(', ');
}

function sparseLines(): ProgressDisplay {
  const began = performance.now();
  let dueSeconds = QUIET_SECONDS / 2;
  return {
    show(status) {
      const seconds = (performance.now() - began) / 1000;
      if (seconds < dueSeconds || status.state === 'done') return;
      dueSeconds = seconds + Math.max(QUIET_SECONDS, seconds / 10);
      tell(`${String(Math.floor(100 * status.progress)).padStart(3)}%  ${describe(status)}`);
    },
    notice: tell,
    close() {},
  };
}

const forProgram: ProgressDisplay = {
  show: (status) => tellAbout({ kind: 'progress', progress: status.progress }, describe(status)),
  notice: tell,
  close() {},
};

async function bar(): Promise<ProgressDisplay> {
  const { SingleBar, Presets } = await import('cli-progress');
  const options = { format: '{bar} {percentage}%  {text}', barsize: 24, clearOnComplete: true, linewrap: true };
  const line = new SingleBar(options, Presets.shades_classic);
  return {
    show(status) {
      const payload = { text: describe(status) };
      if (line.isActive) line.update(status.progress, payload);
      else line.start(1, status.progress, payload);
    },
    notice(message) {
      line.stop();
      tell(message);
    },
    close: () => line.stop(),
  };
}

/** A bar on a terminal, and sparse lines otherwise; both on standard error. */
export const progressDisplay = async (): Promise<ProgressDisplay> =>
  TELLS_JSON ? forProgram : process.stderr.isTTY && process.env.TERM !== 'dumb' ? bar() : sparseLines();

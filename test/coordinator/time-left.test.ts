import { afterEach, expect, test, vi } from 'vitest';
import { RunningJob } from '../../coordinator/running-job.js';

afterEach(() => void vi.useRealTimers());

/** A job on a stand-in scheduler, whose stages take the time that they are told to. */
function runningJob() {
  vi.useFakeTimers();
  const state = { slots: ['a thread'], tasksByWorker: new Map() };
  const job = new RunningJob({ open: () => state, run: (_, { ms }) => vi.advanceTimersByTime(ms) }, 'id', 'name', '');
  const advance = (share, ms) => job.runStage({ progress: [0, share], ms });
  return { job, state, advance };
}

test('the time left follows the pace, and takes no rounding for progress', async () => {
  const { job, advance } = runningJob();
  await advance(0.3, 1000);
  await advance(0.1 + 0.2, 0);
  expect(job.status.secondsLeft).toBeUndefined();
  await advance(0.4, 2000);
  expect(job.status.secondsLeft).toBeCloseTo(12, 9);
});

test('the time left does not count a wait for workers', async () => {
  const { job, state, advance } = runningJob();
  await advance(0.1, 1000);
  state.slots = [];
  expect(job.status).toMatchObject({ waitingForWorkers: true, secondsLeft: undefined });
  state.slots = ['another thread'];
  await advance(0.2, 20_000);
  await advance(0.3, 1000);
  expect(job.status.secondsLeft).toBeCloseTo(7, 9);
});

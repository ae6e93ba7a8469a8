// An engine with no finance in it. Its sums round differently in any other order, and its tasks keep caches.
import { createHash } from 'node:crypto';
import { appendFileSync, existsSync, writeFileSync } from 'node:fs';
import { SwitchyardError } from '../../dist/src/errors.js';

const DEFAULTS = { seed: 1, steps: 6, tasks: 11, width: 4, evaluateTasks: 13, taskMs: 0 };

const noise = (...address) => Math.sin(address.reduce((sum, part) => 31.7 * sum + part, 0.3));
const sleep = (ms) => ms > 0 && Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

function* stages({ steps, tasks, width, evaluateTasks, solveMs, rowLength }) {
  const policy = {};
  for (let step = 0; step < steps; step++) {
    const { sum, max } = yield {
      kind: 'fit',
      args: { step },
      tasks,
      broadcast: step > 0 ? { [step - 1]: policy[step - 1], latest: policy[step - 1] } : {},
      rowLength,
      affinity: 'blocks',
      phase: 'backward',
      step,
      interval: step % 2 ? { low: -1 / step, high: 1 / step } : undefined,
      progress: [step / (steps + 1), (step + 1) / (steps + 1)],
    };
    sleep(solveMs);
    // The engine may write to what it is handed.
    for (let i = 0; i < width; i++) sum[i] = Math.sin(sum[i] + max[0]);
    policy[step] = sum;
  }
  const progress = [steps / (steps + 1), 1];
  const { sum, list } = yield {
    kind: 'evaluate',
    tasks: evaluateTasks,
    broadcast: policy,
    phase: 'evaluate',
    progress,
  };
  const hash = createHash('sha256');
  for (const array of [...Object.values(policy), sum, list]) hash.update(array);
  const result = { value: sum[0], digest: hash.digest('hex'), settings: { solver: {}, evaluate: {} }, warnings: [] };
  return { result, policy, records: { list } };
}

function misbehave({ fault }, step, index) {
  if (fault?.step !== step || !fault.tasks.includes(index)) return;
  if (fault.once && existsSync(fault.once)) return;
  if (fault.once) writeFileSync(fault.once, '');
  if (fault.kind === 'nan') throw new SwitchyardError('numerical', `NaN in task ${index}`);
  if (fault.kind === 'throw') throw new RangeError('out of luck');
  if (fault.kind === 'exit') process.exit(3);
  if (fault.kind === 'kill') process.kill(process.pid, 'SIGKILL');
  while (fault.kind === 'hang') sleep(1000);
}

function tasks(job, { cacheBudgetBytes }) {
  const cache = new Map();
  const ballast = new Uint8Array(new SharedArrayBuffer(job.ballastBytes ?? 0)).fill(1);
  if (job.log) appendFileSync(job.log, `${cacheBudgetBytes}\n`);
  return {
    fit(index, { step }, broadcasts) {
      misbehave(job, step, index);
      sleep(job.taskMs);
      const kept = cache.get(index);
      let { at, carried } = kept?.at <= step ? kept : { at: 0, carried: noise(job.seed, index) };
      for (; at < step; at++) carried = noise(carried, broadcasts[at][index % job.width]);
      cache.set(index, { at, carried, ballast });
      const latest = broadcasts.latest?.[0] ?? 0;
      const sum = Float64Array.from({ length: job.width }, (_, i) => noise(carried, latest, i) * 10 ** (index % 7));
      return { sum, max: Float64Array.of(carried) };
    },
    evaluate(index, _, broadcasts) {
      sleep(job.taskMs);
      const value = noise(index, broadcasts[job.steps - 1][0]) * 10 ** (index % 7);
      return { sum: Float64Array.of(value), list: new Float64Array(index % 3).fill(value) };
    },
  };
}

export const engine = {
  async prepare({ text }) {
    const job = { ...DEFAULTS, ...JSON.parse(text) };
    if (job.steps < 1) throw new SwitchyardError('invalid-input', 'toy.json: steps must be at least 1.');
    return { name: job.name ?? 'toy', encodedJob: JSON.stringify(job), cacheBytes: job.cacheBytes };
  },
  stages: async (encodedJob) => stages(JSON.parse(encodedJob)),
  tasks: async (encodedJob, options) => tasks(JSON.parse(encodedJob), options),
};

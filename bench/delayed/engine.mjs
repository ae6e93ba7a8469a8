// Stages with sums and broadcasts of a given size, whose tasks sleep. Two cores can then stand for many.
const sleep = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

function* stages({ steps, tasks, doubles }) {
  const lapsMs = [];
  let broadcast = {};
  for (let step = 0; step < steps; step++) {
    const beganMs = performance.now();
    const progress = [step / steps, (step + 1) / steps];
    const { sum } = yield { kind: 'fit', tasks, broadcast, affinity: 'blocks', phase: 'backward', progress };
    lapsMs.push(performance.now() - beganMs);
    broadcast = { latest: sum.fill(step, 0, doubles) };
  }
  const value = lapsMs.sort((a, b) => a - b)[steps >> 1];
  return { result: { value, digest: '', settings: {}, warnings: [] }, policy: {}, records: {} };
}

/** A job's value is the median time of its stages, in milliseconds. */
export const engine = {
  prepare: async ({ text }) => ({ name: 'sleeping', encodedJob: text }),
  stages: async (text) => stages(JSON.parse(text)),
  async tasks(text) {
    const { taskMs, doubles } = JSON.parse(text);
    return {
      fit() {
        if (taskMs > 0) sleep(taskMs);
        return { sum: new Float64Array(doubles) };
      },
    };
  },
};

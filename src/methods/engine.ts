import { decodeJob, encodeJob } from '../job/codec.js';
import { digestOf } from '../job/digest.js';
import type { Engine, Job, Outcome } from '../job/job.js';
import type { Stages } from '../job/stage.js';
import type { Method } from './method.js';
import { loadMethod } from './registry.js';

function* solve(job: Job, method: Method): Stages<Outcome> {
  const { policy, warnings = [], ...fit } = yield* method.fit(job);
  const digest = digestOf(policy, [fit.value]);
  const result = { ...fit, digest, settings: job.settings, warnings: [...job.warnings, ...warnings] };
  return { result, policy, records: {} };
}

export const engine: Engine = {
  async prepare(source) {
    // Workers never prepare a job, so they start without the parsers.
    const { prepareJob } = await import('./prepare.js');
    const job = await prepareJob(source);
    return { name: job.model.name, encodedJob: encodeJob(job) };
  },

  async stages(encodedJob) {
    const job = decodeJob(encodedJob);
    return solve(job, await loadMethod(job.method));
  },

  async tasks(encodedJob, options) {
    const job = decodeJob(encodedJob);
    return (await loadMethod(job.method)).tasks(job, options);
  },
};

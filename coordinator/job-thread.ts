// The entry point of the thread that does a served job's mathematics and storage, so that status calls never wait.

import { once } from 'node:events';
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { firstOnly } from '../src/backends.js';
import type { Engine } from '../src/stage/job.js';
import { fromFailure, toFailure } from '../src/stage/messages.js';
import { damaged } from '../src/store/files.js';
import { loadEngine } from '../src/store/installation.js';
import { claimFolder, readJob } from '../src/store/run-folder.js';
import { drive, type LiveStage } from './drive.js';
import type { FromJobThread, JobThreadRequest, ToJobThread } from './job-threads.js';

const port = parentPort as MessagePort;
const send = (message: FromJobThread, transfer?: ArrayBuffer[]) => port.postMessage(message, transfer);

async function runStage(stage: LiveStage) {
  const broadcasts = stage.broadcasts.map((broadcast) => ({ ...broadcast, values: broadcast.values.slice() }));
  send(
    { stage: { ...stage, broadcasts } },
    broadcasts.map(({ values }) => values.buffer),
  );
  const [answer]: ToJobThread[] = await once(port, 'message');
  if ('failure' in answer) throw fromFailure(answer.failure);
  return answer.reduced;
}

async function serve(engine: Engine, { folder, source }: JobThreadRequest): Promise<FromJobThread> {
  if (source) {
    const job = { ...(await engine.prepare(source)), source };
    await claimFolder(folder, job);
    return { done: { name: job.name } };
  }
  let job = await readJob(folder);
  if (!job) throw damaged(folder, 'job.json is missing');
  if (job.engineVersion) {
    send({ notice: `Switchyard ${job.engineVersion} left this job unfinished. It is solved again from its model.` });
    job = { ...(await engine.prepare(job.source)), source: job.source };
    await claimFolder(folder, job);
  }
  send({ encodedJob: job.encodedJob });
  const { outcome, seconds } = await drive(engine, job, {
    folder,
    remote: true,
    runStage,
    onNotice: (notice) => send({ notice }),
  });
  return { done: { result: outcome.result, seconds } };
}

try {
  const engine = await loadEngine(workerData.engineUrl);
  engine.useBackend?.(
    'auto',
    firstOnly((notice) => send({ notice })),
  );
  send(await serve(engine, workerData));
} catch (error) {
  send({ failure: toFailure(error) });
}

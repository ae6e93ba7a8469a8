import { setTimeout as sleep } from 'node:timers/promises';
import { type ServerWritableStream, type sendUnaryData, status } from '@grpc/grpc-js';
import { demand, JobService, Refusal } from '../src/rpc/contract.js';
import type { JobServiceHandlers } from '../src/rpc/generated/switchyard/v1/JobService.js';
import { decodeSource, encodeStatus } from '../src/rpc/job-codec.js';
import { toFailure } from '../src/stage/messages.js';
import { hasEnded, type JobStatus, type WorkerStatus } from '../src/stage/status.js';
import { RUN_FILES, readChunks } from '../src/store/run-folder.js';
import type { Jobs } from './jobs.js';
import type { Scheduler } from './scheduler.js';

const WATCH_MS = { shortest: 100, usual: 500, longest: 3_600_000 };

function toRefusal(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  const { code, message } = toFailure(error);
  return new Refusal(code === 'invalid-input' ? status.INVALID_ARGUMENT : status.INTERNAL, message);
}

const unary =
  <Request, Response>(answer: (request: Request) => Promise<Response>) =>
  ({ request }: { request: Request }, callback: sendUnaryData<Response>) =>
    void answer(request).then(
      (response) => callback(null, response),
      (error) => callback(toRefusal(error)),
    );

/** Asks for each response only when the last has gone out, so that a slow client holds up no memory. */
const streaming =
  <Request, Response>(answer: (request: Request, gone: AbortSignal) => AsyncGenerator<Response>) =>
  async (call: ServerWritableStream<Request, Response>) => {
    const gone = new AbortController();
    let wake = () => {};
    call.on('cancelled', () => {
      gone.abort();
      wake();
    });
    try {
      for await (const response of answer(call.request, gone.signal)) {
        if (gone.signal.aborted) return;
        await new Promise<void>((resolve) => {
          wake = resolve;
          call.write(response, () => resolve());
        });
      }
      call.end();
    } catch (error) {
      if (!gone.signal.aborted) call.emit('error', toRefusal(error));
    }
  };

const clusterOf = ({ workerLists }: Scheduler, jobs: JobStatus[]) => ({ workerLists, jobs: jobs.map(encodeStatus) });

const encodedWorkers = new WeakMap<WorkerStatus[], Buffer>();

/**
 * Encoded messages that follow each other are read as one. So the workers behind a relay are encoded once for each of
 * its reports, and not for each call. Both kinds of status response have the same fields.
 */
function encodeCluster({ workerLists, jobs }: ReturnType<typeof clusterOf>): Buffer {
  const encode = JobService.service.GetStatus.responseSerialize;
  const relayed = workerLists.filter(([first]) => first?.relay);
  for (const workers of relayed) if (!encodedWorkers.has(workers)) encodedWorkers.set(workers, encode({ workers }));
  const workers = workerLists.filter(([first]) => !first?.relay).flat();
  const rest = encode({ workers, jobs });
  return Buffer.concat([rest, ...relayed.map((list) => encodedWorkers.get(list) as Buffer)]);
}

/** The contract, with the status responses as `jobService` gives them. */
export const jobContract = {
  ...JobService.service,
  GetStatus: { ...JobService.service.GetStatus, responseSerialize: encodeCluster },
  WatchStatus: { ...JobService.service.WatchStatus, responseSerialize: encodeCluster },
};

export const jobService = (jobs: Jobs, scheduler: Scheduler): JobServiceHandlers => ({
  SubmitJob: unary(async ({ requestId, source }) => {
    demand(requestId.length <= 200, 'A request id has at most 200 characters.');
    demand(source, 'A submission needs a source.');
    demand(source.fileName.length <= 4096, 'A file name has at most 4096 characters.');
    demand(source.overrides.length + source.files.length <= 10_000, 'A source has at most 10,000 overrides and files.');
    return { jobId: await jobs.submit(requestId, decodeSource(source)) };
  }),

  GetStatus: unary(async ({ jobId }) => clusterOf(scheduler, jobs.status(jobId))),

  WatchStatus: streaming(async function* ({ jobId, intervalMs }, gone) {
    const waitMs = Math.min(Math.max(intervalMs || WATCH_MS.usual, WATCH_MS.shortest), WATCH_MS.longest);
    for (;;) {
      const listed = jobs.status(jobId);
      yield clusterOf(scheduler, listed);
      if (jobId && hasEnded(listed[0])) return;
      await sleep(waitMs, undefined, { signal: gone });
    }
  }),

  CancelJob: unary(async ({ jobId }) => ({ job: encodeStatus(await jobs.cancel(jobId)) })),

  DeleteJob: unary(async ({ jobId }) => {
    await jobs.delete(jobId);
    return {};
  }),

  FetchRun: streaming(async function* ({ jobId }) {
    demand(jobId, 'Name the job to fetch.');
    const [{ id, state, error }] = jobs.status(jobId);
    if (state !== 'done') {
      const ending = state === 'cancelled' ? 'It was cancelled.' : error?.message;
      const why = ending ?? `It is ${state}: fetch it when it is done. "status ${id} --watch" waits for that.`;
      throw new Refusal(status.FAILED_PRECONDITION, `Job ${id} has no result. ${why}`);
    }
    for (const fileName of [RUN_FILES.job, RUN_FILES.result, RUN_FILES.arrays]) {
      yield { fileName, data: Buffer.alloc(0) };
      for await (const data of readChunks(jobs.store.folder(id), fileName)) yield { fileName, data };
    }
  }),
});

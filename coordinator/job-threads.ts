import { Worker } from 'node:worker_threads';
import { SwitchyardError } from '../src/errors.js';
import type { ModelSource } from '../src/model/source.js';
import { type Failure, fromFailure, toFailure } from '../src/stage/messages.js';
import type { Reduced } from '../src/stage/stage.js';
import { transferable } from '../src/stage/transfer.js';
import { packageFile } from '../src/store/installation.js';
import type { Summary } from '../src/store/run-folder.js';
import type { LiveStage } from './drive.js';

/** A stopped thread has this long to store its finished stages. */
const STOP_GRACE_MS = 3000;
const PREPARE_LIMIT_MS = 300_000;

export interface JobThreadRequest {
  engineUrl?: string;
  folder: string;
  /** Given a source, the thread prepares the job and stores it. Otherwise it runs the stored job. */
  source?: ModelSource;
}

export type Finished = Pick<Summary, 'result' | 'seconds'>;

export type FromJobThread =
  | { encodedJob: string }
  | { stage: LiveStage }
  | { notice: string }
  | { done: { name: string } | Finished }
  | { failure: Failure };

export type ToJobThread = { reduced: Reduced } | { failure: Failure };

export interface JobHooks {
  onOpen(encodedJob: string): void;
  runStage(stage: LiveStage): Promise<Reduced>;
  onNotice(message: string): void;
}

async function inThread<Done>(request: JobThreadRequest, stop: AbortSignal, hooks?: JobHooks): Promise<Done> {
  stop.throwIfAborted();
  const thread = new Worker(packageFile('dist/coordinator/job-thread.js'), { workerData: request, execArgv: [] });
  const answer = async (stage: LiveStage) => {
    try {
      stop.throwIfAborted();
      const buffers = new Set<ArrayBuffer>();
      const reduced = transferable(await (hooks as JobHooks).runStage(stage), buffers);
      thread.postMessage({ reduced } satisfies ToJobThread, [...buffers]);
    } catch (error) {
      thread.postMessage({ failure: toFailure(error) } satisfies ToJobThread);
    }
  };
  let timer: NodeJS.Timeout | undefined;
  const onStop = () => {
    timer = setTimeout(() => thread.terminate(), hooks ? STOP_GRACE_MS : 0);
  };
  stop.addEventListener('abort', onStop);
  try {
    return await new Promise<Done>((resolve, reject) => {
      const died = (why: string) => reject(stop.reason ?? new SwitchyardError('internal', `The job's thread ${why}.`));
      thread.on('error', (error: Error) => died(`died: ${error.message}`));
      thread.on('exit', (status) => died(`exited with status ${status}`));
      thread.on('message', (message: FromJobThread) => {
        if ('stage' in message) answer(message.stage);
        else if ('encodedJob' in message) hooks?.onOpen(message.encodedJob);
        else if ('notice' in message) hooks?.onNotice(message.notice);
        else if ('done' in message) resolve(message.done as Done);
        else reject(fromFailure(message.failure));
      });
    });
  } finally {
    stop.removeEventListener('abort', onStop);
    clearTimeout(timer);
    await thread.terminate();
  }
}

/** Checks a model, and stores its job in the folder. */
export async function prepareInThread(request: JobThreadRequest & { source: ModelSource }) {
  const limit = new AbortController();
  const tooSlow = new SwitchyardError('invalid-input', `Checking the model took over ${PREPARE_LIMIT_MS / 1000} s.`);
  const timer = setTimeout(() => limit.abort(tooSlow), PREPARE_LIMIT_MS);
  return inThread<{ name: string }>(request, limit.signal).finally(() => clearTimeout(timer));
}

/** Runs the job in the folder, and stores its run there. */
export const driveInThread = (request: JobThreadRequest, stop: AbortSignal, hooks: JobHooks) =>
  inThread<Finished>(request, stop, hooks);

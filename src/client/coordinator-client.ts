import { randomUUID } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type ClientReadableStream,
  type ClientUnaryCall,
  type Metadata,
  type ServiceError,
  status,
} from '@grpc/grpc-js';
import { SwitchyardError } from '../errors.js';
import type { ModelSource } from '../model/source.js';
import { CONNECTION_REMEDY, connectionFailure, dial } from '../rpc/access.js';
import { JobService } from '../rpc/contract.js';
import type { GetStatusResponse__Output } from '../rpc/generated/switchyard/v1/GetStatusResponse.js';
import type { JobServiceClient } from '../rpc/generated/switchyard/v1/JobService.js';
import { decodeStatus, decodeWorker, encodeSource } from '../rpc/job-codec.js';
import { MAX_MESSAGE_BYTES } from '../stage/limits.js';
import { type ClusterStatus, hasEnded, type JobStatus } from '../stage/status.js';
import { parseDocument } from '../store/files.js';
import { assembleRun, type PreparedJob, RUN_FILES, type Run, type Summary } from '../store/run-folder.js';
import type { Access } from './options.js';

const RETRY_MS = 250;
/** How long a call goes on trying a coordinator that it cannot reach. */
const PATIENCE_MS = 5000;
const ANSWER_MS = 15_000;
/** A call that has heard nothing for this long asks the coordinator for a sign of life, which has twice as long. */
const QUIET_MS = 5000;
/** No job has this id, so the answer is short. */
const PROBE = { jobId: '-' };
const SILENCE = 'it does not answer';
const BAD_INPUT = [status.INVALID_ARGUMENT, status.NOT_FOUND, status.ALREADY_EXISTS];

const isServiceError = (error: unknown): error is ServiceError => error instanceof Error && 'details' in error;

/** A broken connection shows itself in several ways. */
const isPassing = ({ code, details }: ServiceError) =>
  [status.UNAVAILABLE, status.CANCELLED, status.DEADLINE_EXCEEDED].includes(code) ||
  (code === status.INTERNAL && details.includes('RST_STREAM'));

/** Says why a call was given up, where gRPC would only say that it was cancelled. */
const silence = () => Object.assign(new Error(SILENCE), { code: status.DEADLINE_EXCEEDED, details: SILENCE });

const decodeCluster = ({ workers, jobs }: GetStatusResponse__Output): ClusterStatus => ({
  workers: workers.map(decodeWorker),
  jobs: jobs.map(decodeStatus),
});

/** Every call may be repeated safely, and is while the connection is down. */
export class CoordinatorClient {
  private readonly client: JobServiceClient;
  private readonly metadata: Metadata;
  /** The coordinator has taken a job or has been watched, so it is worth waiting for. */
  private committed = false;
  private outage = false;
  private closed = false;
  private readonly calls = new Set<{ cancel(): void }>();

  constructor(
    private readonly address: string,
    access: Access,
    private readonly onNotice?: (message: string) => void,
    private readonly quietMs = QUIET_MS,
  ) {
    const { channel, metadata } = dial(address, access);
    [this.client, this.metadata] = [new JobService(...channel), metadata];
  }

  close(): void {
    for (const call of this.calls) call.cancel();
    this.closed = true;
    this.client.close();
  }

  async submit(model: ModelSource, requestId: string = randomUUID()): Promise<string> {
    const request = { requestId, source: encodeSource(model) };
    if (JobService.service.SubmitJob.requestSerialize(request).length > MAX_MESSAGE_BYTES) {
      throw new SwitchyardError('invalid-input', `The model and its files exceed ${MAX_MESSAGE_BYTES / 2 ** 20} MiB.`);
    }
    // Checking a model may take long, so this call has no deadline.
    const { jobId } = await this.unary<{ jobId: string }>((done) =>
      this.client.submitJob(request, this.metadata, done),
    );
    this.committed = true;
    return jobId;
  }

  async status(jobId?: string): Promise<ClusterStatus> {
    return decodeCluster(
      await this.unary((done) => this.client.getStatus({ jobId }, this.metadata, this.deadline(), done)),
    );
  }

  async cancel(jobId: string): Promise<JobStatus> {
    await this.unary((done) => this.client.cancelJob({ jobId }, this.metadata, this.deadline(), done));
    return (await this.status(jobId)).jobs[0];
  }

  async delete(jobId: string): Promise<void> {
    await this.unary((done) => this.client.deleteJob({ jobId }, this.metadata, done));
  }

  /** Reports until the job ends, or without one for ever, through any restart of the coordinator. */
  watch(
    jobId: string | undefined,
    intervalMs: number,
    onStatus: (status: ClusterStatus) => void,
    signal?: AbortSignal,
  ) {
    const follow = async (): Promise<JobStatus> => {
      for (;;) {
        for await (const wire of this.read(this.client.watchStatus({ jobId, intervalMs }, this.metadata), signal)) {
          this.committed = true;
          const cluster = decodeCluster(wire);
          onStatus(cluster);
          if (jobId && hasEnded(cluster.jobs[0])) return cluster.jobs[0];
        }
        await sleep(RETRY_MS);
      }
    };
    return this.retrying(follow, signal, true);
  }

  fetch(jobId: string, signal?: AbortSignal): Promise<Run> {
    const place = (file: string) => `${file} of job ${jobId} on ${this.address}`;
    return this.retrying(
      async () => {
        const parts = this.read(this.client.fetchRun({ jobId }, this.metadata), signal);
        try {
          let part = await parts.next();
          async function* file(name: string) {
            for (; !part.done && part.value.fileName === name; part = await parts.next()) yield part.value.data;
          }
          const document = async <T>(name: string) => parseDocument<T>(await text(file(name)), place(name));
          const [job, summary] = [
            await document<PreparedJob>(RUN_FILES.job),
            await document<Summary>(RUN_FILES.result),
          ];
          return await assembleRun(job, summary, file(RUN_FILES.arrays), place(RUN_FILES.arrays));
        } finally {
          await parts.return();
        }
      },
      signal,
      true,
    );
  }

  private deadline() {
    return { deadline: Date.now() + ANSWER_MS };
  }

  /** Cancels a call if the coordinator falls silent. A frozen process still accepts connections, so nothing else would. */
  private attend(call: { cancel(): void }) {
    let probe: ClientUnaryCall | undefined;
    const timer = setTimeout(() => {
      const deadline = Date.now() + 2 * this.quietMs;
      probe = this.client.getStatus(PROBE, this.metadata, { deadline }, (error) => {
        if (!this.calls.has(call) || error?.code === status.CANCELLED) return;
        attended.silent = error?.code === status.DEADLINE_EXCEEDED;
        if (attended.silent) call.cancel();
        else timer.refresh();
      });
    }, this.quietMs);
    const attended = {
      silent: false,
      hear: () => {
        probe?.cancel();
        probe = undefined;
        timer.refresh();
      },
      end: () => {
        this.calls.delete(call);
        clearTimeout(timer);
        probe?.cancel();
      },
    };
    this.calls.add(call);
    return attended;
  }

  private async *read<T>(call: ClientReadableStream<T>, signal?: AbortSignal): AsyncGenerator<T, void> {
    const cancel = () => call.cancel();
    call.on('error', () => {});
    signal?.addEventListener('abort', cancel);
    if (signal?.aborted) cancel();
    const attended = this.attend(call);
    try {
      for await (const message of call) {
        attended.hear();
        if (this.outage) this.onNotice?.('Connected again.');
        this.outage = false;
        yield message;
      }
    } catch (error) {
      throw attended.silent ? silence() : error;
    } finally {
      attended.end();
      signal?.removeEventListener('abort', cancel);
      cancel();
    }
  }

  private unary<T>(start: (done: (error: ServiceError | null, response?: T) => void) => ClientUnaryCall): Promise<T> {
    const attempt = () =>
      new Promise<T>((resolve, reject) => {
        const call = start((error, response) => {
          attended.end();
          if (error) reject(attended.silent ? silence() : error);
          else resolve(response as T);
        });
        const attended = this.attend(call);
      });
    return this.retrying(attempt);
  }

  private async retrying<T>(attempt: () => Promise<T>, signal?: AbortSignal, mayWait = false): Promise<T> {
    let giveUpMs: number | undefined;
    for (;;) {
      try {
        return await attempt();
      } catch (error) {
        if (signal?.aborted || this.closed) throw new SwitchyardError('cancelled', 'Interrupted.');
        if (!isServiceError(error)) throw error;
        const patient = this.committed && mayWait;
        giveUpMs ??= performance.now() + (error.code === status.DEADLINE_EXCEEDED ? 0 : PATIENCE_MS);
        if (!isPassing(error) || (!patient && performance.now() >= giveUpMs)) throw this.explain(error);
        if (patient && !this.outage) this.onNotice?.(`Lost the coordinator at ${this.address}. Waiting for it.`);
        this.outage = patient;
        await sleep(RETRY_MS);
        if (this.closed) throw this.explain(error);
      }
    }
  }

  private explain(error: ServiceError): SwitchyardError {
    const { code, details } = error;
    if (BAD_INPUT.includes(code)) return new SwitchyardError('invalid-input', details);
    if (code === status.FAILED_PRECONDITION) return new SwitchyardError('unavailable', details);
    if (!isPassing(error)) return new SwitchyardError('unavailable', `${this.address} refused the call: ${details}`);
    const cause = code === status.DEADLINE_EXCEEDED ? SILENCE : connectionFailure(details);
    return new SwitchyardError(
      'unavailable',
      `Cannot reach a coordinator at ${this.address} (${cause}). ${CONNECTION_REMEDY}`,
    );
  }
}

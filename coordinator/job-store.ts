import { readdir, rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { toFailure } from '../src/stage/messages.js';
import type { JobStatus } from '../src/stage/status.js';
import { errorCode, readDocument, storing, syncFolder, writeDocument } from '../src/store/files.js';
import { makeFolder, RUN_FILES, readSummary } from '../src/store/run-folder.js';
import type { Finished } from './job-threads.js';

const STATE_FILE = 'state.json';
/** A folder gets this ending before it is emptied, so that a crash never leaves half a job. */
const DELETED = '.deleted';

const isJobId = (text: string) => /^[\da-f]{12}$/.test(text);

export type Ending = Pick<JobStatus, 'state' | 'progress' | 'seconds' | 'interval' | 'result' | 'error'>;

export interface StoredJob {
  id: string;
  name: string;
  submittedMs: number;
  /** Tells a repeated submission from another with the same request id. */
  sourceHash?: string;
  ending?: Ending;
  endedMs?: number;
}

export const endingOf = ({ result: { value, policy, bound, interval, digest }, seconds }: Finished): Ending => ({
  state: 'done',
  progress: 1,
  seconds: seconds.total,
  interval,
  result: { value, policy, bound, digest },
});

/** The data folder: under `jobs/`, a run folder for each job, with its state beside the run's files. */
export class JobStore {
  private readonly root: string;

  constructor(data: string) {
    this.root = join(data, 'jobs');
  }

  folder(id: string): string {
    return join(this.root, id);
  }

  /** Every job, oldest first. One that cannot be read is listed as failed, and harms no other. */
  async load(): Promise<StoredJob[]> {
    await makeFolder(this.root);
    const jobs: StoredJob[] = [];
    const names = await readdir(this.root);
    for (const name of names)
      if (name.endsWith(DELETED) && isJobId(name.slice(0, -DELETED.length))) await this.discard(name);
    for (const id of names.filter(isJobId)) {
      try {
        const job = (await readDocument<StoredJob>(join(this.folder(id), STATE_FILE)))?.content;
        // Without its state, a submission was never acknowledged.
        if (!job) continue;
        const summary = job.ending ? undefined : await readSummary(this.folder(id));
        const ending = summary ? endingOf(summary) : job.ending;
        const lastWritten = join(this.folder(id), summary ? RUN_FILES.result : STATE_FILE);
        jobs.push({ ...job, id, ending, endedMs: ending && (job.endedMs ?? (await stat(lastWritten)).mtimeMs) });
      } catch (cause) {
        const error = { ...toFailure(cause), code: 'storage' } as const;
        jobs.push({ id, name: '', submittedMs: 0, ending: { state: 'failed', progress: 0, seconds: 0, error } });
      }
    }
    return jobs.sort((a, b) => a.submittedMs - b.submittedMs);
  }

  async save({ id, name, submittedMs, sourceHash, ending, endedMs }: StoredJob): Promise<void> {
    await writeDocument(join(this.folder(id), STATE_FILE), { name, submittedMs, sourceHash, ending, endedMs });
    await storing(this.root, () => syncFolder(this.root));
  }

  dropJournal(id: string): Promise<void> {
    return storing(this.folder(id), () => rm(join(this.folder(id), RUN_FILES.journal), { force: true }));
  }

  async delete(id: string): Promise<void> {
    await this.discard(id + DELETED);
    await storing(this.folder(id), async () => {
      await rename(this.folder(id), this.folder(id + DELETED)).catch((error) => {
        if (errorCode(error) !== 'ENOENT') throw error;
      });
      await syncFolder(this.root);
    });
    await this.discard(id + DELETED);
  }

  /** Clears away what is left of a submission that was never acknowledged. */
  discard(id: string): Promise<void> {
    return storing(this.folder(id), () => rm(this.folder(id), { recursive: true, force: true }));
  }
}

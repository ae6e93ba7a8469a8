import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { toFailure } from '../src/stage/messages.js';
import type { JobStatus } from '../src/stage/status.js';
import { readDocument, storing, syncFolder, writeDocument } from '../src/store/files.js';
import { makeFolder, RUN_FILES, readSummary } from '../src/store/run-folder.js';
import type { Finished } from './job-threads.js';

const STATE_FILE = 'state.json';

const isJobId = (text: string) => /^[\da-f]{12}$/.test(text);

export type Ending = Pick<JobStatus, 'state' | 'progress' | 'seconds' | 'result' | 'error'>;

export interface StoredJob {
  id: string;
  name: string;
  submittedMs: number;
  /** Tells a repeated submission from another with the same request id. */
  sourceHash?: string;
  ending?: Ending;
}

export const endingOf = ({ result: { value, policy, bound, digest }, seconds }: Finished): Ending => ({
  state: 'done',
  progress: 1,
  seconds: seconds.total,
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
    for (const id of (await readdir(this.root)).filter(isJobId)) {
      try {
        const job = (await readDocument<StoredJob>(join(this.folder(id), STATE_FILE)))?.content;
        // Without its state, a submission was never acknowledged.
        if (!job) continue;
        const summary = job.ending ? undefined : await readSummary(this.folder(id));
        jobs.push({ ...job, id, ending: summary ? endingOf(summary) : job.ending });
      } catch (cause) {
        const error = { ...toFailure(cause), code: 'storage' } as const;
        jobs.push({ id, name: '', submittedMs: 0, ending: { state: 'failed', progress: 0, seconds: 0, error } });
      }
    }
    return jobs.sort((a, b) => a.submittedMs - b.submittedMs);
  }

  async save({ id, name, submittedMs, sourceHash, ending }: StoredJob): Promise<void> {
    await writeDocument(join(this.folder(id), STATE_FILE), { name, submittedMs, sourceHash, ending });
    await storing(this.root, () => syncFolder(this.root));
  }

  dropJournal(id: string): Promise<void> {
    return storing(this.folder(id), () => rm(join(this.folder(id), RUN_FILES.journal), { force: true }));
  }

  /** Clears away what is left of a submission that was never acknowledged. */
  discard(id: string): Promise<void> {
    return storing(this.folder(id), () => rm(this.folder(id), { recursive: true, force: true }));
  }
}

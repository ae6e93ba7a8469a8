// The one place where data of an older format becomes today's. Folders are migrated as they are read, never on disk.
import { decodeJob, encodeJob } from '../stage/codec.js';
import type { Job, Outcome } from '../stage/job.js';

/** One change to what is stored. Each function is given the older shape, in spite of its type. */
interface Migration {
  /** The first format that has the change. */
  since: number;
  job?(job: Job): Job;
  /** `job` has been migrated already. The digest stays as it was. */
  outcome?(outcome: Outcome, job: Job): Outcome;
}

/** In the order of the changes. An optional new field needs none. */
const MIGRATIONS: Migration[] = [];

const after = (format: number) => MIGRATIONS.filter(({ since }) => since > format);

export function migrateJob(encodedJob: string, format: number): string {
  const changes = after(format).flatMap(({ job }) => job ?? []);
  if (changes.length === 0) return encodedJob;
  return encodeJob(changes.reduce((job, change) => change(job), decodeJob(encodedJob)));
}

export function migrateOutcome(outcome: Outcome, format: number, encodedJob: string): Outcome {
  const changes = after(format).flatMap(({ outcome }) => outcome ?? []);
  if (changes.length === 0) return outcome;
  const job = decodeJob(encodedJob);
  return changes.reduce((older, change) => change(older, job), outcome);
}

import type { Backend } from '../backends.js';
import type { JobStatus } from '../stage/status.js';

/** Paths of PEM files. */
export interface TlsFiles {
  /** The authority that signed the other side's certificate. On a coordinator, it makes client certificates required. */
  ca?: string;
  cert?: string;
  key?: string;
}

export interface Access {
  /** The shared secret. Default: the environment's `SWITCHYARD_TOKEN`. */
  token?: string;
  /** Turns TLS on. `{}` trusts the system's authorities. */
  tls?: TlsFiles;
}

export interface SlurmPlace {
  slurm: number;
  /** For each worker. Default: the CPUs that Slurm gives it. */
  threads?: number;
  /** More arguments for `sbatch`, such as `--partition=short`. */
  sbatchOptions?: string[];
  /** Where this process listens for its workers. Default: every interface, on a free port. */
  listen?: string;
  /** The name under which the workers reach this machine. Default: its host name. */
  advertise?: string;
  /** Workers to a relay, or 1 for no relays. Default: none up to 32 workers, and then about twice the root of their number. */
  groupSize?: number;
  /** This process's certificate and key, and the authority that signed it. Default: a certificate made for the job. */
  tls?: TlsFiles;
}

/** Where a job runs. The result is the same everywhere. */
export type Place =
  | ({ coordinator: string } & Access)
  | SlurmPlace
  | { workers: number /** For each worker. Default: an equal share of the cores. */; threads?: number }
  | { /** Default: one a core. */ threads?: number };

export interface RunOptions {
  /** Default: this machine's threads. */
  place?: Place;
  /** The run folder. A job that was interrupted resumes from it, and a folder that holds another job is refused. */
  out?: string;
  /** What each worker, or a solve on threads, may keep in caches. Default: 2 GiB. It changes speed, never results. */
  memoryBytes?: number;
  /** Where kernels run. Default: `auto`. It changes speed, never results. A coordinator's workers choose their own. */
  backend?: Backend;
  /** Called about ten times a second. */
  onProgress?(status: JobStatus): void;
  /** Called with a sentence about an event: a resumed job, a lost worker, a broken connection. */
  onNotice?(message: string): void;
  /** Stops the job, also on a coordinator, and rejects with the code `cancelled`. */
  signal?: AbortSignal;
}

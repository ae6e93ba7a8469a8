import { randomBytes, X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Listener, listen } from '../../coordinator/listener.js';
import type { Scheduler } from '../../coordinator/scheduler.js';
import { checkCount } from '../../worker/thread-pool.js';
import { SwitchyardError } from '../errors.js';
import { joinAddress, parseAddress, readTls } from '../rpc/access.js';
import { CERTIFICATE_VARIABLE, makeCertificate } from '../rpc/own-certificate.js';
import { powerOfTwo } from '../stage/counts.js';
import { MAX_RELAYED_WORKERS } from '../stage/limits.js';
import { packageFile } from '../store/installation.js';
import type { Crew } from './crew.js';
import type { RunOptions, SlurmPlace, TlsFiles } from './options.js';
import { cancel, hasEnded, type SlurmJob, submit } from './slurm-commands.js';

/** If this process is killed outright, its workers give their nodes back after this long. */
const GIVE_UP_SECONDS = 120;
/** While no worker is connected, Slurm is asked this often whether any is still to come. */
const POLL_MS = 10_000;
/** Up to this many workers, a relay's extra hop costs more than it saves. */
const WORKERS_WITHOUT_RELAYS = 32;
/** What a worker needs beside its caches: Node.js and a policy of the default size, and each thread's own heap. */
const SPARE_MEBIBYTES = { worker: 1024, thread: 128 };

/** A stage costs each relay its group and the coordinator the relays, so both stay near the root of the workers. */
export const defaultGroupSize = (workers: number) =>
  workers > WORKERS_WITHOUT_RELAYS ? powerOfTwo(2 * Math.sqrt(workers)) : 1;

function memoryRequest({ sbatchOptions = [], threads = 1 }: SlurmPlace, memoryBytes?: number): string[] {
  // Slurm refuses two kinds of request for memory together.
  if (memoryBytes === undefined || sbatchOptions.some((option) => /^--mem(-per-[cg]pu)?(=|$)/.test(option))) return [];
  return [`--mem=${Math.ceil(memoryBytes / 2 ** 20) + SPARE_MEBIBYTES.worker + threads * SPARE_MEBIBYTES.thread}M`];
}

function sbatchArguments(place: SlurmPlace, workerFlags: string[], memoryBytes?: number): string[] {
  const file = (path: string) => fileURLToPath(packageFile(path));
  const { groupSize = defaultGroupSize(place.slurm) } = place;
  return [
    `--array=1-${place.slurm}`,
    ...(place.threads ? [`--cpus-per-task=${place.threads}`] : []),
    ...memoryRequest(place, memoryBytes),
    ...(place.sbatchOptions ?? []),
    file('deploy/slurm/worker.sbatch'),
    ...[process.execPath, file('dist/src/cli/main.js'), 'worker', ...workerFlags],
    `--give-up-after=${GIVE_UP_SECONDS}`,
    ...(groupSize > 1 ? [`--group-size=${groupSize}`] : []),
    ...(memoryBytes === undefined ? [] : [`--memory=${Math.ceil(memoryBytes / 1024)}K`]),
  ];
}

/** How this process serves TLS under `name`, and the flags and variables with which its workers trust it. */
async function encryption({ ca, cert, key }: TlsFiles, name: string) {
  if (!cert && !key && !ca) {
    const own = await makeCertificate();
    return { serving: { own }, flags: [], certificate: Buffer.from(own.cert).toString('base64') };
  }
  const given = readTls({ ca, cert, key }).cert;
  if (!given) throw new SwitchyardError('invalid-input', 'With --slurm, --tls-ca needs --tls-cert and --tls-key.');
  const parsed = new X509Certificate(given);
  if (!(isIP(name) ? parsed.checkIP(name) : parsed.checkHost(name))) {
    const cause = `${cert} does not name ${name}, which the workers would dial`;
    throw new SwitchyardError('invalid-input', `${cause}. Give --advertise one of its names.`);
  }
  return { serving: { tls: { cert, key } }, flags: [ca ? `--tls-ca=${resolve(ca)}` : '--tls'], certificate: '' };
}

function checkPlace({ slurm, groupSize = 1, sbatchOptions }: SlurmPlace): void {
  checkCount(slurm, 'Slurm workers', 100_000);
  checkCount(groupSize, 'workers behind one relay', MAX_RELAYED_WORKERS);
  // sbatch would take anything else for the script to run.
  const stray = sbatchOptions?.find((option) => !option.startsWith('-'));
  if (stray === undefined) return;
  throw new SwitchyardError(
    'invalid-input',
    `"${stray}" is no option of sbatch. Write one as --sbatch=--time=2:00:00.`,
  );
}

/** Workers in a Slurm job array. Slurm places and requeues them; the job starts with the first to arrive. */
export function slurmCrew(place: SlurmPlace, { memoryBytes, backend = 'auto', onNotice }: RunOptions): Crew {
  checkPlace(place);
  let listener: Listener | undefined;
  let submitted: Promise<SlurmJob> | undefined;
  let timer: NodeJS.Timeout | undefined;
  const start = async (scheduler: Scheduler, onFailure: (error: SwitchyardError) => void): Promise<SlurmJob> => {
    const address = place.listen ?? '0.0.0.0:0';
    const { host } = parseAddress(address);
    const name = place.advertise ?? (host === '0.0.0.0' || host === '::' ? hostname() : host);
    const { serving, flags, certificate } = await encryption(place.tls ?? {}, name);
    const token = randomBytes(32).toString('hex');
    listener = await listen(scheduler, { listen: address, token, ...serving });
    const coordinator = joinAddress(name, listener.port);
    parseAddress(coordinator);
    const args = sbatchArguments(
      place,
      [`--coordinator=${coordinator}`, `--backend=${backend}`, ...flags],
      memoryBytes,
    );
    const job = await submit(args, { SWITCHYARD_TOKEN: token, [CERTIFICATE_VARIABLE]: certificate });
    const named = `Slurm job ${job.id}${job.cluster ? ` on ${job.cluster}` : ''}`;
    onNotice?.(`${named} asks for ${place.slurm} workers, which will dial ${coordinator}.`);
    timer = setInterval(async () => {
      if (scheduler.workerStatus.length > 0 || !(await hasEnded(job))) return;
      const message = `Every worker of ${named} has ended. Their log says why: by default, switchyard-${job.id}.log.`;
      onFailure(new SwitchyardError('unavailable', message));
    }, POLL_MS);
    return job;
  };
  return {
    async connect(scheduler, onFailure) {
      submitted = start(scheduler, onFailure);
      await submitted;
    },
    async stop() {
      const job = await submitted?.catch(() => undefined);
      clearInterval(timer);
      if (job) await cancel(job).catch((error) => onNotice?.(error.message));
      listener?.close();
    },
  };
}

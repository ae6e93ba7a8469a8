import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { hostname } from 'node:os';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { type Listener, listen } from '../../coordinator/listener.js';
import type { Scheduler } from '../../coordinator/scheduler.js';
import { checkCount } from '../../worker/thread-pool.js';
import { SwitchyardError } from '../errors.js';
import { joinAddress, parseAddress } from '../rpc/access.js';
import { errorCode } from '../store/files.js';
import { packageFile } from '../store/installation.js';
import type { Crew } from './crew.js';
import type { RunOptions, SlurmPlace } from './options.js';

/** If this process is killed outright, its workers give their nodes back after this long. */
const GIVE_UP_SECONDS = 120;
/** While no worker is connected, Slurm is asked this often whether any is still to come. */
const POLL_MS = 10_000;

async function slurm(command: string, args: string[], env = process.env): Promise<string> {
  // In a process group of its own, so that Ctrl-C cannot come between a submission and its id.
  const child = spawn(command, args, { env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
  const [output, errors, [status]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]).catch((error: Error) => {
    const why = errorCode(error) === 'ENOENT' ? 'it is not on the PATH' : error.message;
    throw new SwitchyardError('unavailable', `Cannot run ${command}: ${why}. --slurm needs a Slurm login node.`);
  });
  if (status !== 0) throw new SwitchyardError('unavailable', `${command} failed: ${errors.trim()}`);
  return output.trim();
}

function sbatchArguments(place: SlurmPlace, coordinator: string, memoryBytes?: number): string[] {
  const file = (path: string) => fileURLToPath(packageFile(path));
  return [
    '--parsable',
    `--array=1-${place.slurm}`,
    '--export=ALL',
    ...(place.threads ? [`--cpus-per-task=${place.threads}`] : []),
    ...(place.sbatchOptions ?? []),
    file('deploy/slurm/worker.sbatch'),
    ...[process.execPath, file('dist/src/cli/main.js'), 'worker', `--coordinator=${coordinator}`],
    `--give-up-after=${GIVE_UP_SECONDS}`,
    ...(memoryBytes === undefined ? [] : [`--memory=${Math.ceil(memoryBytes / 1024)}K`]),
  ];
}

/** Workers in a Slurm job array. Slurm places and requeues them; the job starts with the first to arrive. */
export function slurmCrew(place: SlurmPlace, { memoryBytes, onNotice }: RunOptions): Crew {
  checkCount(place.slurm, 'Slurm workers', 100_000);
  // sbatch would take anything else for the script to run.
  const stray = place.sbatchOptions?.find((option) => !option.startsWith('-'));
  if (stray !== undefined) {
    throw new SwitchyardError(
      'invalid-input',
      `"${stray}" is no option of sbatch. Write one as --sbatch=--time=2:00:00.`,
    );
  }
  let listener: Listener | undefined;
  let submitted: Promise<string> | undefined;
  let timer: NodeJS.Timeout | undefined;
  const submit = async (scheduler: Scheduler, onFailure: (error: SwitchyardError) => void): Promise<string> => {
    const token = randomBytes(32).toString('hex');
    const address = place.listen ?? '0.0.0.0:0';
    listener = await listen(scheduler, { listen: address, token });
    const { host } = parseAddress(address);
    const name = place.advertise ?? (host === '0.0.0.0' || host === '::' ? hostname() : host);
    const coordinator = joinAddress(name, listener.port);
    parseAddress(coordinator);
    // The token goes in the environment, which no process list shows.
    const env = { ...process.env, SWITCHYARD_TOKEN: token };
    const output = await slurm('sbatch', sbatchArguments(place, coordinator, memoryBytes), env);
    const id = /^\d+/m.exec(output)?.[0];
    if (!id) throw new SwitchyardError('unavailable', `sbatch gave no job id, but: ${output}`);
    onNotice?.(`Slurm job ${id} asks for ${place.slurm} workers, which will dial ${coordinator}.`);
    timer = setInterval(async () => {
      if (scheduler.workerStatus.length > 0) return;
      const gone = await slurm('squeue', ['--noheader', `--jobs=${id}`]).then(
        (queue) => queue === '',
        (error: Error) => error.message.includes('Invalid job id'),
      );
      const message = `Every worker of Slurm job ${id} has ended. Their log says why: by default, switchyard-${id}.log.`;
      if (gone) onFailure(new SwitchyardError('unavailable', message));
    }, POLL_MS);
    return id;
  };
  return {
    async connect(scheduler, onFailure) {
      submitted = submit(scheduler, onFailure);
      await submitted;
    },
    async stop() {
      const id = await submitted?.catch(() => undefined);
      clearInterval(timer);
      if (id) await slurm('scancel', [id]).catch((error) => onNotice?.(`${error.message}\nRun: scancel ${id}`));
      listener?.close();
    },
  };
}

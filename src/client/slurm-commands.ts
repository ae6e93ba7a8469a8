import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { SwitchyardError } from '../errors.js';
import { errorCode } from '../store/files.js';

/** A job's id means something only on its own cluster. */
export interface SlurmJob {
  id: string;
  cluster?: string;
}

/** A user's defaults for these commands would hide the job from them, or ask a question that no one hears. */
const ownEnvironment = () =>
  Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(SQUEUE|SCANCEL)_/.test(name)));

async function slurm(command: string, args: string[], env = ownEnvironment()): Promise<string> {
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

const onItsCluster = ({ cluster }: SlurmJob) => (cluster ? [`--clusters=${cluster}`] : []);

/** `secrets` go in the job's environment, which no process list shows. */
export async function submit(args: string[], secrets: NodeJS.ProcessEnv): Promise<SlurmJob> {
  const output = await slurm('sbatch', ['--parsable', '--export=ALL', ...args], { ...process.env, ...secrets });
  const [, id, cluster] = /^(\d+)(?:;(\S+))?\s*$/m.exec(output) ?? [];
  if (!id) throw new SwitchyardError('unavailable', `sbatch gave no job id, but: ${output}`);
  return { id, cluster };
}

/** False too if Slurm cannot be asked. Given a cluster, `squeue` prints its name even for an empty queue. */
export const hasEnded = (job: SlurmJob): Promise<boolean> =>
  slurm('squeue', [...onItsCluster(job), '--noheader', '--format=%i', `--jobs=${job.id}`]).then(
    (queue) => !/^\s*\d/m.test(queue),
    (error: Error) => error.message.includes('Invalid job id'),
  );

export async function cancel(job: SlurmJob): Promise<void> {
  const args = [...onItsCluster(job), job.id];
  await slurm('scancel', args).catch((error: Error) => {
    throw new SwitchyardError('unavailable', `${error.message}\nRun: scancel ${args.join(' ')}`);
  });
}

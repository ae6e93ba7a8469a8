import { readFileSync } from 'node:fs';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { BACKENDS, type Backend } from '../backends.js';
import type { Access, Place, RunOptions } from '../client/options.js';
import { refuse } from '../errors.js';

export interface AccessFlags {
  tokenFile?: string;
  tls?: boolean;
  tlsCa?: string;
  tlsCert?: string;
  tlsKey?: string;
}

export interface PlaceFlags extends AccessFlags {
  threads?: number;
  workers?: number;
  slurm?: number;
  sbatch?: string[];
  listen?: string;
  advertise?: string;
  groupSize?: number;
  coordinator?: string;
  detach?: boolean;
  memory?: number;
  backend?: Backend;
}

export const repeated = (value: string, earlier: string[] = []) => [...earlier, value];

export const countOption = (flags: string, help: string) =>
  new Option(flags, help).argParser((text) => {
    if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError('Give a whole number, 1 or more.');
    return Number(text);
  });

export const backendOption = () =>
  new Option('--backend <name>', 'where kernels run, by default auto; it changes speed, never results').choices(
    BACKENDS,
  );

export const memoryOption = () =>
  new Option('--memory <size>', "budget for a worker's caches, such as 500M or 8G (default: 2G)").argParser((text) => {
    const match = /^(\d+(?:\.\d+)?) ?([KMGT])(?:i?B|i)?$/i.exec(text);
    if (!match) throw new InvalidArgumentError('Give a size with its unit, such as 500M or 8G.');
    return Math.round(Number(match[1]) * 1024 ** (1 + 'KMGT'.indexOf(match[2].toUpperCase())));
  });

const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000, w: 604_800_000 };

/** In milliseconds. */
export const ageOption = (flags: string, help: string) =>
  new Option(flags, help).argParser((text) => {
    const [, count, unit] = /^(\d+(?:\.\d+)?) ?(s|m|min|h|d|w)$/.exec(text) ?? [];
    const ms = Number(count) * UNIT_MS[unit?.[0]];
    if (!(ms >= 1000))
      throw new InvalidArgumentError('Give a second or more with its unit, such as 90min, 12h or 30d.');
    return ms;
  });

export const addAccessOptions = (command: Command): Command =>
  command
    .option('--token-file <file>', 'read the shared secret from this file, not from SWITCHYARD_TOKEN')
    .option('--tls', 'use TLS (implied by the next three)')
    .option('--tls-ca <file>', "the authority that signed the other side's certificate")
    .option('--tls-cert <file>', "this side's certificate")
    .option('--tls-key <file>', "this side's private key");

/** Adds the options that say where `solve` runs. */
export function addPlaceOptions(command: Command, { detaches = true } = {}): Command {
  const local = ['threads', 'workers', 'slurm', 'memory', 'backend'];
  command
    .addOption(
      countOption(
        '--threads <n>',
        'threads on this machine, or of each worker (default: all cores, or one for a tiny job)',
      ),
    )
    .addOption(countOption('--workers <n>', 'start worker processes on this machine').conflicts('slurm'))
    .addOption(countOption('--slurm <n>', 'get workers from Slurm'))
    .option('--sbatch <option>', 'with --slurm: pass an option to sbatch; may be repeated', repeated)
    .option('--listen <host:port>', 'with --slurm: where to listen for workers (default: 0.0.0.0, a free port)')
    .option('--advertise <host>', "with --slurm: this machine's name for the workers (default: its host name)")
    .addOption(
      countOption('--group-size <n>', 'with --slurm: workers to a relay; 1 for no relays (default: by their number)'),
    )
    .addOption(memoryOption())
    .addOption(backendOption())
    .addOption(new Option('--coordinator <host:port>', 'submit to a running coordinator').conflicts(local));
  if (detaches)
    command.addOption(new Option('--detach', "with --coordinator: print the job's id and leave").conflicts('out'));
  return addAccessOptions(command);
}

export function accessFrom({ tokenFile, tls, tlsCa: ca, tlsCert: cert, tlsKey: key }: AccessFlags): Access {
  const access: Access = tls || ca || cert || key ? { tls: { ca, cert, key } } : {};
  if (tokenFile === undefined) return access;
  try {
    access.token = readFileSync(tokenFile, 'utf8').trim();
  } catch (error) {
    refuse(`Cannot read the token file: ${(error as Error).message}.`);
  }
  if (!access.token) refuse(`The token file ${tokenFile} is empty.`);
  return access;
}

function placeFrom(flags: PlaceFlags): Place {
  const { coordinator, slurm, workers, threads, sbatch, listen, advertise, groupSize } = flags;
  if (coordinator !== undefined) return { coordinator, ...accessFrom(flags) };
  if (slurm) return { slurm, threads, sbatchOptions: sbatch, listen, advertise, groupSize, ...accessFrom(flags) };
  return workers ? { workers, threads } : { threads };
}

/** The part of `runJob`'s options that `addPlaceOptions` sets. */
export function runOptionsFrom(flags: PlaceFlags): RunOptions {
  const dependents = {
    slurm: ['sbatch', 'listen', 'advertise', 'groupSize'],
    coordinator: ['detach', 'tokenFile', ...(flags.slurm ? [] : (['tls', 'tlsCa', 'tlsCert', 'tlsKey'] as const))],
  } as const;
  for (const needed of ['slurm', 'coordinator'] as const) {
    const stray = flags[needed] === undefined && dependents[needed].find((name) => flags[name] !== undefined);
    if (!stray) continue;
    const flag = stray.replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`);
    refuse(`--${flag} needs --${needed}.`);
  }
  return { place: placeFrom(flags), memoryBytes: flags.memory, backend: flags.backend };
}

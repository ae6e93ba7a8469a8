import type { Command } from 'commander';
import { addAccessOptions, ageOption, backendOption, countOption, memoryOption } from './place-options.js';

const DEFAULT_ADDRESS = '127.0.0.1:7400';

const giveUpOption = () =>
  countOption('--give-up-after <seconds>', 'fail after this long without a coordinator (default: never)');

function addServerCommands(program: Command): void {
  const coordinator = program
    .command('coordinator')
    .description('hold jobs and share them among workers; resume them after a restart')
    .option('--listen <host:port>', 'where to listen', DEFAULT_ADDRESS)
    .requiredOption('--data <dir>', 'the folder that holds the jobs')
    .option('--metrics <host:port>', 'serve Prometheus metrics there, at /metrics')
    .option('--page <host:port>', 'serve a live page of jobs and workers there; it may be the address of --metrics')
    .addOption(
      ageOption('--keep <age>', 'delete each job this long after it ended, such as 12h or 30d (default: never)'),
    )
    .addOption(countOption('--max-running <n>', 'jobs that share the workers at once').default(8))
    .addOption(countOption('--max-queued <n>', 'further jobs that may wait').default(1000))
    .option('--insecure', 'listen beyond loopback without a token');
  addAccessOptions(coordinator).action(async (flags) => (await import('./servers.js')).coordinatorCommand(flags));

  addClientOptions(program.command('worker'))
    .description("run a coordinator's tasks; SIGTERM lets it finish those in hand")
    .addOption(countOption('--threads <n>', 'compute threads (default: all cores)'))
    .addOption(memoryOption())
    .addOption(backendOption())
    .addOption(giveUpOption())
    .addOption(countOption('--group-size <n>', 'in a Slurm job array: the first worker of every n relays for them all'))
    .action(async (flags) => (await import('./servers.js')).workerCommand(flags));

  addClientOptions(program.command('relay'))
    .description('stand between a coordinator and many workers, which dial the relay instead')
    .requiredOption('--listen <host:port>', 'where to listen for workers')
    .option('--insecure', 'listen beyond loopback without a token')
    .option('--mutual', 'admit only workers whose certificate --tls-ca has signed')
    .addOption(giveUpOption())
    .action(async (flags) => (await import('./servers.js')).relayCommand(flags));
}

const addClientOptions = (command: Command) =>
  addAccessOptions(command.option('--coordinator <host:port>', "the coordinator's address", DEFAULT_ADDRESS));

function addJobCommands(program: Command): void {
  addClientOptions(program.command('status'))
    .description("show a coordinator's jobs and workers")
    .argument('[job]', 'show only this job')
    .option('--watch', 'keep showing it; with a job, until that ends')
    .option('--json', 'print JSON; with --watch, one object a line')
    .action(async (job, flags) => (await import('./jobs.js')).statusCommand(job, flags));

  addClientOptions(program.command('cancel'))
    .description('stop a job on a coordinator')
    .argument('<job>', "the job's id")
    .action(async (job, flags) => (await import('./jobs.js')).cancelCommand(job, flags));

  addClientOptions(program.command('delete'))
    .description('remove an ended job and its data from a coordinator')
    .argument('<job>', "the job's id")
    .action(async (job, flags) => (await import('./jobs.js')).deleteCommand(job, flags));

  addClientOptions(program.command('fetch'))
    .description('copy a finished job from a coordinator into a run folder, and print its result')
    .argument('<job>', "the job's id")
    .requiredOption('--out <dir>', 'the run folder')
    .option('--json', 'print JSON')
    .action(async (job, flags) => (await import('./jobs.js')).fetchCommand(job, flags));
}

export function addClusterCommands(program: Command): void {
  addServerCommands(program);
  addJobCommands(program);
}

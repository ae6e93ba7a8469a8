import type { ModelChanges } from '../api/source.js';
import type { CoordinatorClient } from '../client/coordinator-client.js';
import { keepRun, withCoordinator } from '../client/remote.js';
import { fromFailure } from '../stage/messages.js';
import type { ClusterStatus } from '../stage/status.js';
import { print, printJson, tell } from './output.js';
import { type AccessFlags, accessFrom } from './place-options.js';
import { statusTables } from './status-tables.js';

interface ClientFlags extends AccessFlags {
  coordinator?: string;
  json?: boolean;
}

const withClient = <T>(flags: ClientFlags, use: (client: CoordinatorClient) => Promise<T>) =>
  withCoordinator({ coordinator: flags.coordinator ?? '', ...accessFrom(flags) }, use, tell);

/** `solve --detach`. */
export async function detachCommand(model: string, changes: ModelChanges, flags: ClientFlags): Promise<void> {
  const source = await (await import('../api/source.js')).sourceOf(model, changes);
  const id = await withClient(flags, (client) => client.submit(source));
  if (flags.json) printJson({ id });
  else print(id);
}

/** Redraws in place on a terminal. In a file or a pipe, each table follows the last. */
function redraw(text: string): void {
  const { isTTY, rows, columns } = process.stdout;
  if (!isTTY || process.env.TERM === 'dumb') print(`${text}\n`);
  else {
    const lines = text.split('\n').map((line) => line.slice(0, columns || undefined));
    process.stdout.cursorTo(0, 0);
    process.stdout.clearScreenDown();
    print(lines.slice(0, rows ? rows - 1 : undefined).join('\n'));
  }
}

export async function statusCommand(job: string | undefined, flags: ClientFlags & { watch?: boolean }): Promise<void> {
  if (!flags.watch) {
    const status = await withClient(flags, (client) => client.status(job));
    return flags.json ? printJson(status) : print(statusTables(status));
  }
  const show = (status: ClusterStatus) => (flags.json ? print(JSON.stringify(status)) : redraw(statusTables(status)));
  const { error } = await withClient(flags, (client) => client.watch(job, process.stdout.isTTY ? 500 : 1000, show));
  // The status is 1 whatever the job's fault was: this command's own input was good.
  if (error) throw fromFailure({ ...error, code: error.code === 'invalid-input' ? 'internal' : error.code });
}

export async function cancelCommand(job: string, flags: ClientFlags): Promise<void> {
  const { id, state } = await withClient(flags, (client) => client.cancel(job));
  print(state === 'cancelled' ? `Job ${id} is cancelled.` : `Job ${id} had already ended: ${state}.`);
}

export async function deleteCommand(job: string, flags: ClientFlags): Promise<void> {
  await withClient(flags, (client) => client.delete(job));
  print(`Job ${job} is deleted.`);
}

export async function fetchCommand(job: string, flags: ClientFlags & { out: string }): Promise<void> {
  const run = await withClient(flags, (client) => client.fetch(job));
  await keepRun(flags.out, run);
  const [{ openRun }, { printResult }] = await Promise.all([import('../api/run.js'), import('./summary.js')]);
  printResult(await openRun(run), flags);
}

#!/usr/bin/env node
import { CommanderError } from 'commander';
import { SwitchyardError } from '../errors.js';
import { optimisePatiently } from '../tiering.js';
import { tell, tellAbout } from './output.js';
import { buildProgram } from './program.js';

const [FAILED, BAD_INPUT] = [1, 2];

/** Explains an error, and returns the exit status. */
function explain(error: unknown): number {
  // Commander has already printed its message, or the help.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : BAD_INPUT;
  const message = error instanceof Error ? error.message : String(error);
  const bug = `Internal error: ${message}\nThis is a bug in Switchyard. SWITCHYARD_DEBUG=1 shows where it happened.`;
  if (error instanceof SwitchyardError) tellAbout({ kind: 'error', code: error.code }, message);
  else tellAbout({ kind: 'error', code: 'internal' }, bug);
  if (process.env.SWITCHYARD_DEBUG) console.error(error);
  return error instanceof SwitchyardError && error.code === 'invalid-input' ? BAD_INPUT : FAILED;
}

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // A reader such as `head` has all that it wants.
  if (error.code === 'EPIPE') process.exit();
  tell(`Cannot write to standard output: ${error.message}.`);
  process.exit(FAILED);
});
// Losing the progress lines is no reason to lose the run.
process.stderr.on('error', () => {});
process.on('uncaughtException', (error) => process.exit(explain(error)));

optimisePatiently();
try {
  await buildProgram().parseAsync();
} catch (error) {
  process.exitCode = explain(error);
}

import { setFlagsFromString } from 'node:v8';

/**
 * Node 20 optimises a function after a fraction of the time that optimising takes, which was a third of a small solve.
 * This holds for the whole process, so only Switchyard's own processes ask for it. Later versions have other flags.
 */
export function optimisePatiently(): void {
  if (!process.versions.v8.startsWith('11.')) return;
  setFlagsFromString('--interrupt-budget=1000000');
  setFlagsFromString('--max-inlined-bytecode-size=60 --max-inlined-bytecode-size-cumulative=120');
}

import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

const LIMIT_BYTES = 64 * 2 ** 20;
let droppedBytes = 0;
let collect: (() => void) | undefined;

/** Collects this thread's garbage now. An idle thread never would. */
export function collectGarbage(): void {
  if (!collect) setFlagsFromString('--expose-gc');
  collect ??= runInNewContext('gc');
  droppedBytes = 0;
  collect?.();
}

/** V8 does not count shared memory towards its next collection, so whoever drops some counts it here. */
export function noteDropped(bytes: number): void {
  droppedBytes += bytes;
  if (droppedBytes > LIMIT_BYTES) collectGarbage();
}

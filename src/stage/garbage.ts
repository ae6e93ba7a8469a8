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

/**
 * For a process that passes messages on. V8 counts their buffers against a limit that it keeps near the size of the heap,
 * which is tiny there, and so would mark the whole heap every few stages. With more room they die young instead.
 */
export function expectLargeMessages(): void {
  setFlagsFromString('--heap-growing-percent=400');
}

/** V8 does not count shared memory towards its next collection, so whoever drops some counts it here. */
export function noteDropped(bytes: number): void {
  droppedBytes += bytes;
  if (droppedBytes > LIMIT_BYTES) collectGarbage();
}

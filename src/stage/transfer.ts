import type { Reduced } from './stage.js';

/** Below this size a copy is cheaper than a transfer. */
const TRANSFER_BYTES = 32 * 1024;

/**
 * Readies a result for `postMessage`, which would send a view's whole buffer and leave shared memory shared.
 * The buffers worth transferring are added to `buffers`.
 */
export function transferable({ sum, max, list }: Reduced, buffers: Set<ArrayBuffer>): Reduced {
  const own = (array: Float64Array) => {
    const whole = array.buffer instanceof ArrayBuffer && array.byteLength === array.buffer.byteLength;
    const owned = whole ? array : array.slice();
    if (owned.byteLength >= TRANSFER_BYTES) buffers.add(owned.buffer as ArrayBuffer);
    return owned;
  };
  return { sum: own(sum), max: own(max), list: own(list) };
}

/** In memory that threads share. A worker in the same process takes such a broadcast without copying it. */
export function shared(values: Float64Array): Float64Array {
  if (values.buffer instanceof SharedArrayBuffer) return values;
  const copy = new Float64Array(new SharedArrayBuffer(values.byteLength));
  copy.set(values);
  return copy;
}

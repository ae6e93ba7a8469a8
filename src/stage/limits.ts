/** Of one worker. */
export const MAX_THREADS = 1024;

/** Of one relay. */
export const MAX_RELAYED_WORKERS = 4096;

/** For the caches of one worker. */
export const DEFAULT_MEMORY_BYTES = 2 * 2 ** 30;

/** One gRPC message. A submission, with its curve files, must fit in one. */
export const MAX_MESSAGE_BYTES = 64 * 2 ** 20;

/** Arrays cross the network in chunks of this size. */
export const CHUNK_BYTES = 2 ** 20;

/** The arrays of one result or one broadcast. */
export const MAX_ARRAY_BYTES = 2 ** 31;

export const HEARTBEAT_MS = 1000;

/** A worker that is silent for this long is dropped, and a lease that its heartbeats leave out for this long expires. */
export const LEASE_MS = 15_000;

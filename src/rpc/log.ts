/** The part of pino's logger that servers and workers use. */
export type Log = Record<'info' | 'warn', (fields: object, message: string) => void>;

/** Logs that a worker or a relay has joined, left or been lost. */
export const logWorkers = (log?: Log) => (event: string, worker: string, cause?: string) =>
  log?.[cause ? 'warn' : 'info']({ worker, cause }, `worker ${event}`);

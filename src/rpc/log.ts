/** The part of pino's logger that servers and workers use. */
export type Log = Record<'info' | 'warn', (fields: object, message: string) => void>;

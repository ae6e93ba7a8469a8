export type ErrorCode =
  /** A model, file, flag or argument is wrong. The command line exits with status 2 for this code alone. */
  | 'invalid-input'
  /** A NaN, an infinity, a dead end or a failure to converge during a run. */
  | 'numerical'
  | 'cancelled'
  /** A coordinator could not be reached, or refused the call. */
  | 'unavailable'
  | 'storage'
  | 'internal';

/** The one error class. Its message gives the place, the cause and the remedy, and is shown without a stack trace. */
export class SwitchyardError extends Error {
  override readonly name = 'SwitchyardError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export function refuse(message: string): never {
  throw new SwitchyardError('invalid-input', message);
}

export type { Decision, State } from './api/decide.js';
export type { SolveOptions } from './api/options.js';
export { loadRun, type Result, type Run } from './api/run.js';
export { solve } from './api/solve.js';
export { type SweepOptions, type SweepPoint, sweep } from './api/sweep.js';
export type { Place } from './client/options.js';
export { type ErrorCode, SwitchyardError } from './errors.js';
export type { ModelDefinition } from './model/read/schema.js';
export type { JobStatus } from './stage/status.js';

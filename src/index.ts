export type { Decision, State } from './api/decide.js';
export type { SolveOptions } from './api/options.js';
export { loadRun, type Result, type Run } from './api/run.js';
export { solve } from './api/solve.js';
export type { Place } from './client/options.js';
export { type ErrorCode, SwitchyardError } from './errors.js';
export type { JobStatus } from './job/status.js';
export type { ModelDefinition } from './model/schema.js';

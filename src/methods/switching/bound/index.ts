/** The dual bound and the martingales behind it. They rest on the model alone, so they serve jobs of any method. */
export { planMartingales } from './martingales.js';
export { boundTasks, estimateBound } from './stages.js';

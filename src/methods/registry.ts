import type { Method } from './method.js';

/** Loaded on demand, so that a job pays only for its own method. */
const loaders: Record<string, () => Promise<{ method: Method }>> = {
  switching: () => import('./switching/index.js'),
  'regress-later': () => import('./regress-later/index.js'),
  convex: () => import('./convex/index.js'),
  vfr: () => import('./vfr/index.js'),
  kernel: () => import('./kernel/index.js'),
};

export const METHOD_NAMES = Object.keys(loaders);

export const loadMethod = async (name: string): Promise<Method> => (await loaders[name]()).method;

/** The fit by value iteration that gives a job of any method its martingale. */
export const loadMartingales = () => import('./switching/planning/martingales.js');

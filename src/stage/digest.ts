import { createHash } from 'node:crypto';
import type { Arrays } from './stage.js';

/** SHA-256 of a fitted policy and its estimates. */
export function digestOf(policy: Arrays, estimates: readonly number[]): string {
  const hash = createHash('sha256');
  for (const name of Object.keys(policy).sort()) hash.update(`${name}:${policy[name].length}:`).update(policy[name]);
  return hash.update(Float64Array.from(estimates)).digest('hex');
}

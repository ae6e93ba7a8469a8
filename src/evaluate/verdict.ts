/** What the estimates say together. They come from independent streams. */
import type { Estimate } from '../job/job.js';

export const extrinsicValue = (policy: Estimate, intrinsic: Estimate): Estimate => ({
  value: policy.value - intrinsic.value,
  stderr: Math.hypot(policy.stderr, intrinsic.stderr),
  paths: Math.min(policy.paths, intrinsic.paths),
});

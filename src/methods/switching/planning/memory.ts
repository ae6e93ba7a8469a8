/** Chooses how the backward pass gets its paths. */

import type { Timeline } from '../../../model/model.js';
import type { LoadedModel } from '../../../model/source.js';
import type { Keeping } from '../../../simulate/paths/blocks.js';
import { correlatedGroups, isGaussian } from '../../../simulate/paths/gaussian-law.js';
import { inverseSaveSpacing } from '../../../simulate/paths/inverse-step.js';
import type { MemoryMode } from '../../../simulate/paths/path-memory.js';

/** Paths are stored by default while they fit in this. */
const STORE_BYTES = 256 * 2 ** 20;
/** The bridge costs the square of a correlated group's size at each date, in time and in tables. */
const BRIDGE_GROUP = { byDefault: 8, most: 64 };

function whyNoBridge({ model }: LoadedModel, timeline: Timeline, largestGroup: number): string | undefined {
  if (!isGaussian(model))
    return 'the bridge needs gbm, ou or drift and volatility, with coefficients that read no factor';
  if (timeline.substeps > 1) return 'the bridge has no substeps';
  if (correlatedGroups(model).some((group) => group.length > largestGroup))
    return `the bridge takes at most ${largestGroup} correlated factors`;
  return undefined;
}

/** For paths that can only be simulated forwards, with so many doubles at each date. */
export const forwardMemory = ({ steps }: Timeline, paths: number, doubles: number): MemoryMode =>
  8 * paths * steps * doubles <= STORE_BYTES ? 'store' : 'checkpoint';

export function chooseMemory(loaded: LoadedModel, timeline: Timeline, paths: number, asked?: MemoryMode): Keeping {
  const refuse = (cause: string) =>
    loaded.fail(['solver', 'memory'], `${cause}. Use "checkpoint", which suits any model.`);
  const forwards = forwardMemory(timeline, paths, loaded.model.factors.length);
  const memory = asked ?? (whyNoBridge(loaded, timeline, BRIDGE_GROUP.byDefault) ? forwards : 'bridge');
  switch (memory) {
    case 'store':
      return { memory, saveEvery: 1 };
    case 'checkpoint':
      return { memory, saveEvery: Math.ceil(Math.sqrt(timeline.steps)) };
    case 'bridge': {
      const cause = whyNoBridge(loaded, timeline, BRIDGE_GROUP.most);
      return cause ? refuse(cause) : { memory, saveEvery: 1 };
    }
    case 'inverse': {
      const saveEvery = inverseSaveSpacing(loaded.model, timeline);
      return typeof saveEvery === 'string' ? refuse(`${saveEvery}, so it cannot be inverted`) : { memory, saveEvery };
    }
  }
}

import type { Axis } from '../../model/model.js';
import { agedRegimes } from '../../model/pipeline.js';
import { regimeCount } from '../../model/regimes.js';
import { Choices, type Maximiser } from './choice.js';
import { forEachRegime } from './loops.js';

/** Orders age first, and `moving`, which leaves the lags as they are, then moves the other axes. */
export function afterAgeing(axes: readonly Axis[], moving: Maximiser): Maximiser {
  return {
    ...moving,
    movesPerRegime: moving.movesPerRegime + 2,
    run(setting, offers, emit) {
      const { kernel, check } = setting;
      const regimes = regimeCount(axes);
      const best = new Choices(kernel, regimes, offers.carries);
      moving.run(setting, offers, (regime, _, choice) => best.set(regime, choice));
      const table = kernel.workspace.putInts(agedRegimes(axes));
      forEachRegime(kernel, axes, check, (regime, levels) =>
        emit(regime, levels, best.get(kernel.loadInt(table, regime))),
      );
    },
  };
}

import { LANES } from '../../compile/values.js';
import { Columns } from '../../simulate/columns.js';
import { type Basis, type FitReader, fitAtStates, type Regression, type States } from '../basis.js';
import { envelopeAt } from './envelope.js';

/** Each target is the maximum of `planes` planes, and a fit is [target][coefficient][plane]. */
export const coneBasis = (
  planes: number,
  { factors, targets }: Pick<Regression, 'factors' | 'targets'>,
): Basis<FitReader<States>> => ({
  features: [],
  coefficientDoubles: targets * planes * (factors + 1),
  read: (kernel, fit) => ({
    at: ({ inputs: { state } }) =>
      fitAtStates(kernel, targets, (chosen) => {
        // Vectors run along the planes, so the states wait in memory and take turns.
        const waiting = new Columns(kernel.workspace, factors, LANES);
        const [own, heights] = [0, 1].map(() => kernel.workspace.allocate(LANES));
        waiting.store(kernel, 0, state);
        for (const [lane, target] of chosen.entries()) kernel.storeInt(own, lane, target);
        kernel.loop(0, LANES, 1, (lane) => {
          const point = waiting.each.map((column) => kernel.loadSplat(column.byteOffset, lane));
          const first = kernel.at(fit, kernel.loadInt(own, lane).mul(planes * (factors + 1)));
          kernel.storeLane(heights, lane, envelopeAt(kernel, first, planes, point));
        });
        return kernel.load(heights);
      }),
  }),
});

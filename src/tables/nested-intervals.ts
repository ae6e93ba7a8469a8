/** A period within a longer one, where they were not read as products. Its price would hold for the rest of the longer. */
import type { Column } from './cells.js';
import { DAY_MS } from './dates.js';
import { endOfInterval, ORDERS, parseStamp } from './read-dates.js';
import type { Stamps } from './stamps.js';

/** A longer table is a series, and no list of products. */
const MOST_PRODUCTS = 500;

/** `ends` is absent where each cell of `starts` may be written `from - to`. */
export function refuseNestedIntervals({ clocks }: Stamps, starts: Column, ends?: Column): void {
  if (clocks.length > MOST_PRODUCTS) return;
  const order = ORDERS.find((order) => clocks.every((clock, i) => parseStamp(starts.at(i), order)?.ms === clock));
  const tos = clocks.map((_, i) => parseStamp(ends?.at(i) ?? endOfInterval(starts.at(i)), order)?.ms ?? Number.NaN);
  for (const [inner, from] of clocks.entries()) {
    const outer = tos.findIndex((to, i) => clocks[i] < from && from <= tos[inner] && tos[inner] + DAY_MS < to);
    if (outer >= 0)
      starts.fail(
        inner,
        `this period lies within that of ${starts.place(outer)}. For products that overlap, give plain dates under the headings Start and End, or names such as Apr-27.`,
      );
  }
}

/** Which factors the observed series settle, one at a time, and which stay hidden. */
import { refuse } from '../errors.js';
import { inputsRead } from '../formula/graph.js';
import { dynamicsFormulas, type Model } from '../model/model.js';

/** A series' turn to be read. One that `settles` a factor reads no other that is still unknown. */
export interface Turn {
  series: number;
  settles?: number;
}

export interface Structure {
  /** The model's factors that the filter follows. Everywhere else here, a factor is an index into this list. */
  factors: number[];
  /** Every series, in the order in which a row is read. */
  order: Turn[];
  hidden: number[];
}

/** These factors, and all that their dynamics read. */
function withDrivers({ factors }: Model, first: number[]): number[] {
  const found = new Set(first);
  for (const factor of found)
    for (const driver of inputsRead(dynamicsFormulas(factors[factor].dynamics), 'state')) found.add(driver);
  return [...found].sort((a, b) => a - b);
}

/** The model's tracks are the observed series. `also` are factors to follow even if no series reads them. */
export function structureOf(model: Model, also: number[] = []): Structure {
  const { tracks } = model;
  for (const { name, value } of tracks)
    if (value.reads('level', 'control'))
      refuse(`${name} depends on decisions, which a history does not hold. Observe a name that reads only factors.`);
  const readByModel = tracks.map(({ value }) => inputsRead([value], 'state'));
  const factors = withDrivers(model, [...readByModel.flat(), ...also]);
  for (const { name, dynamics } of factors.map((factor) => model.factors[factor]))
    if (dynamicsFormulas(dynamics).some((formula) => formula.reads('level', 'control')))
      refuse(
        `Decisions move ${name}, so a history made under other decisions cannot stand for it. Give its randomness a factor of its own that no decision moves, and observe that.`,
      );

  const reads = readByModel.map((read) => read.map((factor) => factors.indexOf(factor)));
  const unknown = new Set(factors.keys());
  const waiting = new Set(tracks.keys());
  const open = (series: number) => reads[series].filter((factor) => unknown.has(factor));
  const order: Turn[] = [];
  for (;;) {
    const series = [...waiting].find((other) => open(other).length === 1);
    if (series === undefined) break;
    const [settles] = open(series);
    order.push({ series, settles });
    unknown.delete(settles);
    waiting.delete(series);
  }
  const spare = [...waiting].find((series, rank) => open(series).length === 0 || rank >= unknown.size);
  if (spare !== undefined)
    refuse(
      reads[spare].length === 0
        ? `${tracks[spare].name} reads no factor. Observe a factor, or a name that reads one.`
        : `The other series leave no randomness for ${tracks[spare].name}. Observe fewer, or give it a factor of its own.`,
    );
  return { factors, order: [...order, ...Array.from(waiting, (series) => ({ series }))], hidden: [...unknown] };
}

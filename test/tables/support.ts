import { interpret } from '../../src/formula/interpret.js';
import { timeAt } from '../../src/model/model.js';
import { load } from '../model/support.js';

/** A formula's value at each decision. */
export const overSteps = (formula, time) =>
  Array.from({ length: time.steps }, (_, n) => interpret(formula, { t: [timeAt(time, n)], n: [n], k: [n] }));

/** The price that a model with this calendar sees at each decision. */
export async function readPrices(data, time, keys = {}) {
  const sections = { time, curves: { f: { file: 'f.csv', ...keys } }, maximize: { terminal: 'f(t)' } };
  const { model, warnings, curves } = await load(sections, { 'f.csv': data });
  return { prices: overSteps(model.terms.terminal, model.time), warnings, summary: curves[0] };
}

const formats = new Map();

/** Local time straight from the platform. The readers go the other way, from local time to moments. */
function lookUp(moment, timeZone) {
  const parts = { year: 'numeric', month: '2-digit', day: '2-digit', hour: '2-digit', minute: '2-digit' };
  if (!formats.has(timeZone))
    formats.set(
      timeZone,
      new Intl.DateTimeFormat('en-US', { timeZone, hourCycle: 'h23', timeZoneName: 'longOffset', ...parts }),
    );
  const { year, month, day, hour, minute, timeZoneName } = Object.fromEntries(
    formats
      .get(timeZone)
      .formatToParts(moment)
      .map(({ type, value }) => [type, value]),
  );
  return {
    iso: `${year}-${month}-${day}`,
    dotted: `${day}.${month}.${year}`,
    british: `${day}/${month}/${year}`,
    american: `${month}/${day}/${year}`,
    time: `${hour}:${minute}`,
    hour: Number(hour),
    minute: Number(minute),
    offset: timeZoneName.slice(3) || '+00:00',
  };
}

const known = new Map();

export function localAt(moment, timeZone) {
  const key = `${moment} ${timeZone}`;
  if (!known.has(key)) known.set(key, lookUp(moment, timeZone));
  return known.get(key);
}

/** The intervals of three local days, each with a price of its own. */
export function intervalsOf(start, zone, minutes) {
  const [stepMs, first] = [minutes * 60_000, Date.parse(start)];
  const end = new Date(first + 3 * 86_400_000).toISOString().slice(0, 10);
  const intervals = [];
  let moment = first - 15 * 3_600_000;
  while (localAt(moment, zone).iso < start) moment += 1_800_000;
  for (; localAt(moment, zone).iso < end; moment += stepMs) {
    const from = localAt(moment, zone);
    const today = intervals.filter((other) => other.from.iso === from.iso);
    intervals.push({
      from,
      to: localAt(moment + stepMs, zone),
      moment,
      utc: new Date(moment).toISOString().slice(0, 19),
      number: today.length + 1,
      isRepeat: today.some((other) => other.from.time === from.time),
      price: ((intervals.length * 37) % 1009) - 100.25,
    });
  }
  return { intervals, time: { start, end, step: `${minutes}min`, zone } };
}

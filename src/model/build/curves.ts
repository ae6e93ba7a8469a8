import type { Expr } from '../../formula/expr.js';
import { listOf, quote } from '../../phrases.js';
import { sampleOf } from '../../tables/cells.js';
import { unixMs } from '../../tables/read-dates.js';
import type { Sheet } from '../../tables/sheet.js';
import { couldBeDates } from '../../tables/stamps.js';
import { checkCall, isTime, refuseSwappedColumns } from './curve-calls.js';
import { type CurveFiles, type Points, pointsInFile, pointsInModel } from './curve-points.js';
import { overDates, type ReadCurve, readDateOrder } from './dated-curve.js';
import type { Reader } from './reader.js';
import type { Curve } from './scope.js';
import { readZone } from './time.js';

const FILE_KEYS = ['column', 'sheet', 'decimal', 'where', 'dates'];
const DATE_KEYS = ['zone', 'stamps', 'resample', 'dates'];

function overNumbers(reader: Reader, name: string, points: Points): ReadCurve {
  const { x, seriesOf } = points;
  const [values, numbers] = [points.ys(false), points.xs()];
  const order = Array.from(numbers, (_, i) => i).sort((a, b) => numbers[a] - numbers[b]);
  const repeat = order.findIndex((i, rank) => rank > 0 && numbers[i] === numbers[order[rank - 1]]);
  if (repeat >= 0) {
    const [earlier, later] = [order[repeat - 1], order[repeat]];
    const rival = seriesOf?.(earlier, later);
    const remedy = rival
      ? `Choose among ${listOf(rival.names.map(quote))} with where: {${quote(rival.heading)}: …}.`
      : `Keep one of the two${points.unchosen ? ', or swap the columns if the first holds the values' : ''}.`;
    x.fail(later, `x = ${numbers[later]} is repeated from ${x.place(earlier)}. ${remedy}`);
  }
  const [xs, ys] = [order.map((i) => numbers[i]), order.map((i) => values[i])];
  const mean = ys.reduce((total, y) => total + y) / ys.length;
  return {
    table: { name, interpolation: reader.definition.curves?.[name].interpolation ?? 'step', xs, ys },
    summary: { name, points: xs.length, first: xs[0], last: xs[xs.length - 1], gaps: 0, mean },
  };
}

function checkKeys(reader: Reader, name: string): void {
  const at = (key: string) => ['curves', name, key];
  const { file, points, resample, interpolation } = reader.definition.curves?.[name] ?? {};
  if ((file === undefined) === (points === undefined))
    reader.fail(['curves', name], 'a curve takes either points or a file. Give one of them.', 'key');
  if (file === undefined)
    for (const key of FILE_KEYS)
      reader.forbid(at(key), `${key} applies to a file, and this curve has points. Remove it.`);
  if (resample && interpolation === 'linear')
    reader.fail(at('resample'), "a step's mean holds for the whole step. Remove resample, or interpolation.", 'key');
  readDateOrder(reader, name);
}

/** A model is built again for each sensitivity, and its files read the same each time. */
const readFiles = new WeakMap<CurveFiles, Map<string, (x: Expr) => { points: Points; curve: ReadCurve }>>();

/** Gives the reading that suits an argument. */
function readCurve(reader: Reader, name: string, files: CurveFiles) {
  const { file } = reader.definition.curves?.[name] ?? {};
  const points =
    file === undefined
      ? pointsInModel(reader, ['curves', name, 'points'])
      : pointsInFile(reader, name, files.get(file) as Sheet[]);
  const read = (over: typeof overDates) => {
    const curve = over(reader, name, points);
    reader.curves.set(name, curve.summary);
    return curve;
  };
  const datedKey = DATE_KEYS.find((key) => reader.has(['curves', name, key]));
  const mayBeDates =
    (file !== undefined || reader.definition.time.start !== undefined) &&
    couldBeDates(sampleOf(points.x), readZone(reader, ['time', 'zone']));
  if (datedKey && !points.isDated && !mayBeDates && !unixMs(points.x.at(0)))
    reader.forbid(['curves', name, datedKey], `${datedKey} applies to dates, and this curve has numbers. Remove it.`);
  let dated = points.isDated || datedKey ? read(overDates) : undefined;
  let plain = dated || mayBeDates ? undefined : read(overNumbers);
  const only = dated ?? plain;
  return (x: Expr) => {
    if (only) return { points, curve: only };
    // 46478 is a date in `forward(t)` and a volume in `rate(level)`: only the call can tell.
    if (isTime(x)) dated ??= read(overDates);
    else plain ??= read(overNumbers);
    return { points, curve: (isTime(x) ? dated : plain) as ReadCurve };
  };
}

export function buildCurve(reader: Reader, name: string, files: CurveFiles): Curve {
  checkKeys(reader, name);
  const known = readFiles.get(files) ?? new Map();
  const readFor: ReturnType<typeof readCurve> = known.get(name) ?? readCurve(reader, name, files);
  if (reader.has(['curves', name, 'file'])) readFiles.set(files, known.set(name, readFor));
  return (x, site) => {
    const { points, curve } = readFor(x);
    checkCall(reader, curve.table, x, site);
    if (!curve.table.dated) refuseSwappedColumns(reader, name, points, x, site);
    return curve.table;
  };
}

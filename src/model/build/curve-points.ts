/** A curve's points as written, in a file or in the model. */
import { isMatrix } from '../../formula/values.js';
import { quote } from '../../phrases.js';
import type { Cell, Column } from '../../tables/cells.js';
import { findCurveTable } from '../../tables/curve-table.js';
import { isDate } from '../../tables/read-dates.js';
import { readSheets } from '../../tables/read-sheets.js';
import type { Entries } from '../../tables/series.js';
import type { Sheet } from '../../tables/sheet.js';
import { readStamps } from '../../tables/stamps.js';
import { release } from '../read/source-files.js';
import type { KeyPath, ModelSource } from '../source.js';
import type { Reader } from './reader.js';

export type CurveFiles = Map<string, Sheet[]>;

/** `x` is read as numbers or as dates, once it is known which. */
export interface Points extends Entries {
  /** Whether x can only be dates. */
  isDated: boolean;
  xs(): ArrayLike<number>;
  /** Only a price on a date may be missing, and is then NaN. */
  ys(allowsMissing: boolean): Float64Array;
  /** The headings in a file, where the model did not choose the values by theirs. */
  unchosen?: { x: string; y: string };
}

const NEITHER = 'is not a number or a date. Write one such as 0.5, 2027-04-01, 2027-04-01 06:00 or Apr-27.';
const GIVE_MARK = 'Give the curve decimal: "." or decimal: ",".';
/** Read as a formula, a mistyped date would be a subtraction or a division. */
const SHAPED_AS_DATE = /^\d{4}(-\d\d?){1,2}$|^\d{4}(\/\d\d?){2}$|^(\d\d?[-/]){2}(19|20|21)\d\d$/;

export async function parseCurveFiles(reader: Reader, files: ModelSource['files']): Promise<CurveFiles> {
  const parsed: CurveFiles = new Map();
  const curves = reader.definition.curves ?? {};
  for (const [name, { file }] of Object.entries(curves)) {
    if (file === undefined || parsed.has(file)) continue;
    if (!Object.hasOwn(files, file))
      reader.fail(['curves', name, 'file'], `${quote(file)} did not come with the model. Send it too, or give points.`);
    const words = Object.values(curves)
      .filter((curve) => curve.file === file)
      .flatMap(({ column = '', dates = '', where = {} }) =>
        [column, dates, ...Object.entries(where).flat()].map(String),
      );
    const bytes = Buffer.from(files[file], 'base64');
    parsed.set(file, await readSheets(bytes, file, words));
    release(bytes);
  }
  return parsed;
}

export function pointsInFile(reader: Reader, name: string, sheets: Sheet[]): Points {
  const { sheet, column, dates, where, decimal } = reader.definition.curves?.[name] ?? {};
  const table = findCurveTable(sheets, {
    sheet: sheet?.toString(),
    dates: dates?.toString(),
    where,
    columns: [column?.toString()],
    fail: (key, message) => reader.fail(['curves', name, key], message),
    askForColumn: (headings) => `Add column, with ${headings}.`,
  });
  const [values] = table.values;
  return {
    ...table,
    xs: () => table.xNumbers({ decimal, remedy: GIVE_MARK, notANumber: NEITHER }),
    ys: (allowsMissing) => values.read({ decimal, remedy: GIVE_MARK, allowsMissing }),
    unchosen: column === undefined ? { x: table.xHeading, y: values.heading } : undefined,
  };
}

export function pointsInModel(reader: Reader, path: KeyPath): Points {
  const refuse = (at: KeyPath) => reader.fail(at, 'each point is a pair. Write [[x, y], …].');
  const pairAt = (i: number): [Cell, number] => {
    const pair = reader.raw([...path, i]);
    if (!Array.isArray(pair) || pair.length !== 2) return refuse([...path, i]);
    if (SHAPED_AS_DATE.test(pair[0]) && !isDate(pair[0]))
      reader.fail([...path, i, 0], 'the calendar has no such day. Write year-month-day.');
    const isFormula = typeof pair[0] !== 'string' || !isDate(pair[0]) || reader.scope.knows(pair[0].split(/\W/)[0]);
    return [isFormula ? reader.number([...path, i, 0]) : pair[0], reader.number([...path, i, 1])];
  };
  const computed = (): [Cell, number][] => {
    const matrix = reader.value(path);
    return isMatrix(matrix) && matrix[0].length === 2 ? matrix.map(([x, y]) => [x.value, y.value]) : refuse(path);
  };
  const written = reader.raw(path);
  const pairs = Array.isArray(written) && written.length > 0 ? written.map((_, i) => pairAt(i)) : computed();
  const cells = pairs.map(([cell]) => cell);
  const x: Column = {
    length: cells.length,
    at: (i) => cells[i],
    place: (i) => `points[${i}]`,
    fail: (i, message) => reader.fail([...path, i, 0], message),
  };
  return {
    x,
    isDated: cells.some(isDate),
    xs: () => cells as number[],
    ys: () => Float64Array.from(pairs, ([, y]) => y),
    stamps(rules) {
      const stamps = readStamps(x, rules);
      stamps.settleEnds(rules, false);
      return stamps;
    },
  };
}

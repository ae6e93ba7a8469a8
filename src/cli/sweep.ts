import { type SweepPoint, sweep } from '../api/sweep.js';
import { refuse, SwitchyardError } from '../errors.js';
import { YamlText } from '../model/read/yaml-text.js';
import { quote } from '../phrases.js';
import { type Cell, csvText } from '../report/csv.js';
import { showEstimate, showFigure } from '../report/numbers.js';
import type { Estimate } from '../stage/job.js';
import { interruptible } from './interrupt.js';
import { print, printJson, table, tell, warn } from './output.js';
import { runOptionsFrom } from './place-options.js';
import { progressDisplay } from './progress.js';
import { changesFrom, type SolveFlags } from './solve.js';

interface SweepFlags extends SolveFlags {
  vary: string[];
  csv?: boolean;
}

function listsFrom(assignments: string[]): Record<string, unknown[]> {
  const lists = new Map<string, unknown[]>();
  for (const assignment of assignments) {
    const place = `--vary ${quote(assignment)}`;
    const [, path, text] = /^\s*([^=]+?)\s*=(.*)$/s.exec(assignment) ?? [];
    const values = path && new YamlText('--vary', text, [], `${path}=`).data;
    if (!Array.isArray(values)) refuse(`${place}: write it as key.path=[A,B], such as "parameters.sigma=[0.4,0.6]".`);
    if (lists.has(path)) refuse(`${place}: this key is varied twice. Give one list.`);
    lists.set(path, values);
  }
  return Object.fromEntries(lists);
}

const showValue = (value: unknown) => (typeof value === 'string' ? value : JSON.stringify(value));

const labelOf = ({ set }: SweepPoint) =>
  Object.entries(set)
    .map(([path, value]) => `${path}=${showValue(value)}`)
    .join(', ');

type Figure = Estimate | number | undefined;

/** The figures that some point has, each with its heading. */
function columnsOf(points: SweepPoint[]): [heading: string, figures: Figure[]][] {
  const results = points.map(({ result }) => result);
  const columns: [string, Figure[]][] = [
    ['policy', results.map((result) => result?.policy)],
    ['bound', results.map((result) => result?.bound)],
    ['intrinsic', results.map((result) => result?.intrinsic)],
    ['shortfall 5%', results.map((result) => result?.risk?.shortfall['0.05'])],
    ['backward', results.map((result) => result?.value)],
  ];
  return columns.filter(([, figures]) => figures.some((figure) => figure !== undefined));
}

function asTable(points: SweepPoint[]): string {
  const columns = columnsOf(points);
  const show = (figure: Figure) =>
    figure === undefined ? '' : typeof figure === 'number' ? showFigure(figure, 4) : showEstimate(figure);
  return table([
    [...Object.keys(points[0].set), ...columns.map(([heading]) => heading)],
    ...points.map(({ set, error }, i) => [
      ...Object.values(set).map(showValue),
      ...(error ? ['failed'] : columns.map(([, figures]) => show(figures[i]))),
    ]),
  ]);
}

function asCsv(points: SweepPoint[]): string {
  const columns = columnsOf(points).flatMap(([heading, figures]): [string, Cell[]][] => {
    if (!figures.some((figure) => typeof figure === 'object')) return [[heading, figures as Cell[]]];
    const estimates = figures as (Estimate | undefined)[];
    return [
      [heading, estimates.map((estimate) => estimate?.value)],
      [`${heading} stderr`, estimates.map((estimate) => estimate?.stderr)],
    ];
  });
  const rows = points.map(({ set, error }, i): Cell[] => [
    ...Object.values(set).map((value) => (typeof value === 'number' ? value : showValue(value))),
    ...columns.map(([, cells]) => cells[i]),
    error?.message.split('\n')[0],
  ]);
  const headings = [...Object.keys(points[0].set), ...columns.map(([heading]) => heading), 'error'];
  return csvText([headings, ...rows]);
}

function printPoints(points: SweepPoint[], { json, csv }: SweepFlags): void {
  if (points.length === 0) return;
  if (json) printJson(points);
  else print(csv ? asCsv(points) : asTable(points));
  for (const point of points) {
    for (const warning of point.result?.warnings ?? []) warn(`at ${labelOf(point)}: ${warning}`);
    if (point.error) tell(`At ${labelOf(point)}: ${point.error.message}`);
  }
}

export async function sweepCommand(model: string, flags: SweepFlags): Promise<void> {
  const options = { ...changesFrom(flags), ...runOptionsFrom(flags), out: flags.out, vary: listsFrom(flags.vary) };
  const count = Object.values(options.vary).reduce((product, { length }) => product * length, 1);
  const display = await progressDisplay();
  const points: SweepPoint[] = [];
  try {
    await interruptible((signal) =>
      sweep(model, {
        ...options,
        signal,
        onNotice: display.notice,
        onPoint: (point) => points.push(point),
        onProgress: (status) =>
          display.show({ ...status, progress: (points.length + status.progress) / count, secondsLeft: undefined }),
      }),
    );
  } finally {
    display.close();
    // An interrupt loses none of the points that are done.
    printPoints(points, flags);
  }
  const codes = points.flatMap(({ error }) => error?.code ?? []);
  if (codes.length === 0) return;
  const isAllBadInput = codes.length === count && codes.every((code) => code === 'invalid-input');
  throw new SwitchyardError(
    isAllBadInput ? 'invalid-input' : 'numerical',
    `${codes.length} of ${count} points failed.`,
  );
}

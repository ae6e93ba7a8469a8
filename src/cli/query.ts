import { type Decision, decideAll, namedRegime } from '../api/decide.js';
import { FittedPolicy } from '../engine/fitted-policy.js';
import type { Model } from '../model/model.js';
import { declaredAxes } from '../model/pipeline.js';
import { readPoints } from '../model/points.js';
import { listOf, showNumber } from '../phrases.js';
import { indicesByKey } from '../report/lists.js';
import { showFigure } from '../report/numbers.js';
import { readRun } from '../store/run-folder.js';
import { print, printJson, table, warn } from './output.js';

type Row = Awaited<ReturnType<typeof readPoints>>[number];

/** With more factors than this, the table names a point by its line alone. */
const MAX_FACTORS_SHOWN = 6;

function decideRows(policy: FittedPolicy, rows: Row[], file: string): Decision[] {
  const decisions = new Array<Decision>(rows.length);
  for (const [step, indices] of indicesByKey(rows.length, (index) => rows[index].step)) {
    const points = indices.map((index) => rows[index]);
    const decided = decideAll(policy, step, points, (i) => `${file}:${points[i].row}  `);
    for (const [i, index] of indices.entries()) decisions[index] = decided[i];
  }
  return decisions;
}

/** The levels of the declared axes, and then the orders of each that has a delay. */
function regimeCells({ regime, pipeline = {} }: Pick<Decision, 'regime' | 'pipeline'>): string[] {
  const orders = Object.values(pipeline).flatMap((all) => (Array.isArray(all[0]) ? all : [all]) as number[][]);
  return [
    ...Object.values(regime).flat().map(showNumber),
    ...orders.filter((own) => own.length > 0).map((own) => own.map(showNumber).join(', ')),
  ];
}

function decisionTable({ factors, axes, controls, terms }: Model, rows: Row[], decisions: Decision[]): string {
  const declared = declaredAxes(axes);
  const regimeNames = [
    ...declared.map(({ name }) => name),
    ...declared.flatMap(({ name, delay }) => (delay ? [`pipeline.${name}`] : [])),
  ];
  const showsState = factors.length <= MAX_FACTORS_SHOWN;
  const heading = [
    ...(showsState ? ['step', ...factors.map(({ name }) => name)] : ['line', 'step']),
    ...regimeNames,
    'value',
    ...(terms.stop ? ['stop'] : []),
    ...regimeNames.map((name) => `to.${name}`),
    ...controls.map(({ name }) => name),
  ];
  const lines = rows.map(({ row, step, state, regime }, i) => {
    const decision = decisions[i];
    const place = showsState ? [step, ...state] : [row, step];
    const point = [...place.map(showNumber), ...regimeCells(namedRegime(axes, regime))];
    if (decision.deadEnd) return [...point, 'dead end'];
    return [
      ...point,
      showFigure(decision.value),
      ...(terms.stop ? [decision.stop ? 'yes' : 'no'] : []),
      ...regimeCells(decision),
      ...Object.values(decision.control).flatMap((values) => [values].flat().map((value) => showFigure(value))),
      decision.extrapolated ? '(extrapolated)' : '',
    ];
  });
  return table([heading, ...lines]);
}

export async function queryCommand(folder: string, file: string, { json }: { json?: boolean }): Promise<void> {
  const policy = await FittedPolicy.of(await readRun(folder));
  const rows = await readPoints(file, policy.job.model, warn);
  const decisions = decideRows(policy, rows, file);
  if (json) printJson(decisions);
  else print(decisionTable(policy.job.model, rows, decisions));

  const warnAbout = (flag: 'extrapolated' | 'deadEnd', problem: string) => {
    const lines = rows.filter((_, i) => decisions[i][flag]).map(({ row }) => String(row));
    if (lines.length > 0) warn(`${file}, line${lines.length > 1 ? 's' : ''} ${listOf(lines)}: ${problem}`);
  };
  warnAbout('extrapolated', 'outside the region sampled at that step, so the answer is extrapolated.');
  warnAbout('deadEnd', "a dead end. No moves from that regime meet the model's constraints, so it has no value.");
}

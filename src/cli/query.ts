import { type Decision, decideAll } from '../api/decide.js';
import { FittedPolicy } from '../engine/fitted-policy.js';
import type { Model } from '../model/model.js';
import { declaredAxes, ordersOf } from '../model/pipeline.js';
import { readPoints } from '../model/points.js';
import { levelsAtIndices } from '../model/regimes.js';
import { listOf, showNumber } from '../phrases.js';
import { showRounded } from '../report/numbers.js';
import { readRun } from '../store/run-folder.js';
import { print, printJson, table, warn } from './output.js';

type Row = Awaited<ReturnType<typeof readPoints>>[number];

/** With more factors than this, the table names a point by its line alone. */
const MAX_FACTORS_SHOWN = 6;

function decideRows(policy: FittedPolicy, rows: Row[], file: string): Decision[] {
  const indicesByStep = new Map<number, number[]>();
  for (const [index, { step }] of rows.entries()) {
    if (!indicesByStep.has(step)) indicesByStep.set(step, []);
    indicesByStep.get(step)?.push(index);
  }
  const decisions = new Array<Decision>(rows.length);
  for (const [step, indices] of indicesByStep) {
    const points = indices.map((index) => rows[index]);
    const decided = decideAll(policy, step, points, (i) => `${file}:${points[i].row}  `);
    for (const [i, index] of indices.entries()) decisions[index] = decided[i];
  }
  return decisions;
}

function decisionTable(model: Model, rows: Row[], decisions: Decision[]): string {
  const { factors, controls, terms } = model;
  const axes = declaredAxes(model.axes);
  const delayed = axes.flatMap(({ name, delay }) => (delay ? [`pipeline.${name}`] : []));
  const showOrders = (byAxis: number[][]) =>
    byAxis.flatMap((orders) => (orders.length > 0 ? [orders.map(showNumber).join(', ')] : []));
  const shown = factors.length <= MAX_FACTORS_SHOWN ? factors : [];
  const heading = [
    ...(shown === factors ? [] : ['line']),
    'step',
    ...[...shown, ...axes].map(({ name }) => name),
    ...delayed,
    'value',
    ...(terms.stop ? ['stop'] : []),
    ...axes.map(({ name }) => `to.${name}`),
    ...delayed.map((name) => `to.${name}`),
    ...controls.map(({ name }) => name),
  ];
  const lines = rows.map(({ row, step, state, regime }, i) => {
    const decision = decisions[i];
    const levels = levelsAtIndices(axes, regime);
    const point = [...(shown === factors ? [step, ...state] : [row, step]), ...levels].map(showNumber);
    point.push(...showOrders(axes.map((_, a) => ordersOf(model.axes, regime, a))));
    if (decision.deadEnd) return [...point, 'dead end'];
    return [
      ...point,
      showRounded(decision.value),
      ...(terms.stop ? [decision.stop ? 'yes' : 'no'] : []),
      ...Object.values(decision.regime).flat().map(showNumber),
      ...showOrders(
        Object.values(decision.pipeline ?? {}).flatMap((all) => (Array.isArray(all[0]) ? all : [all]) as number[][]),
      ),
      ...Object.values(decision.control).flatMap((values) => [values].flat().map((value) => showRounded(value))),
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

import { join } from 'node:path';
import { refuse } from '../errors.js';
import { describeGrid, indexOfLevel } from '../model/regimes.js';
import { quote, suggest } from '../phrases.js';
import { csvChunks } from '../report/csv.js';
import { leadingFactors } from '../report/slices.js';
import {
  deltaRows,
  pathRows,
  quantileRows,
  type Rows,
  scheduleRows,
  type TriggerRequest,
  triggerRows,
} from '../report/tables.js';
import { hasDiscreteDecision } from '../report/triggers.js';
import { type RunView, viewOf, withSamplePaths } from '../report/view.js';
import { writeAtomically } from '../store/files.js';
import { makeFolder, readRun } from '../store/run-folder.js';
import { print } from './output.js';

interface ExportFlags {
  out?: string;
  paths?: number;
  factor?: string;
  at?: string[];
}

function triggerRequest(view: RunView, { factor: name, at = [] }: ExportFlags): TriggerRequest {
  const { factors, axes } = view.policy.job.model;
  const [factorNames, axisNames] = [factors, axes].map((items) => items.map((item) => item.name));
  if (name !== undefined && !factorNames.includes(name))
    refuse(`--factor: the model has no factor ${quote(name)}. ${suggest(name, factorNames)}`);
  const [state, regime] = [new Map<number, number>(), new Map<number, number>()];
  for (const assignment of at) {
    const [, key = '', text] = /^\s*(.+?)\s*=\s*(\S+)\s*$/.exec(assignment) ?? [];
    const [value, a, place] = [Number(text), axisNames.indexOf(key), `--at ${quote(assignment)}`];
    if (!Number.isFinite(value)) refuse(`${place}: write it as name=number.`);
    if (key === name) refuse(`${place}: ${key} is the factor that varies. Remove it.`);
    if (a >= 0)
      regime.set(a, indexOfLevel(axes[a], value) ?? refuse(`${place}: give a level from ${describeGrid(axes[a])}.`));
    else if (factorNames.includes(key)) state.set(factorNames.indexOf(key), value);
    else refuse(`${place}: this is no factor or regime axis. ${suggest(key, [...factorNames, ...axisNames])}`);
  }
  const factor = name === undefined ? leadingFactors(view).find((i) => !state.has(i)) : factorNames.indexOf(name);
  return { factor: factor ?? 0, state, regime };
}

export async function exportCommand(folder: string, asked: string[], flags: ExportFlags): Promise<void> {
  const run = await readRun(folder);
  const view = await viewOf(run);
  const [{ job }, { records }, { result }] = [view.policy, view, run.outcome];
  const tables: Record<string, () => Rows> = {
    schedule: () => scheduleRows(job, records),
    quantiles: () => quantileRows(job, records),
    paths: () => pathRows(job, flags.paths ? withSamplePaths(view, flags.paths) : records),
    deltas: () => deltaRows(result),
    triggers: () => triggerRows(view, triggerRequest(view, flags)),
  };
  const lacking: Record<string, string | false> = {
    deltas: !result.sensitivities?.length && 'This run has no deltas. Solve it with --sensitivity NAME.',
    triggers:
      !(hasDiscreteDecision(job.model) && job.model.factors.length > 0) &&
      'This model has no discrete decision that a factor could trigger. Use query to read its policy.',
  };
  for (const name of asked) if (lacking[name]) refuse(lacking[name]);
  const names = asked.length > 0 ? [...new Set(asked)] : Object.keys(tables).filter((name) => !lacking[name]);
  // Every flag is checked before the first file is written.
  const files = names.map((name) => ({ path: join(flags.out ?? folder, `${name}.csv`), rows: tables[name]() }));
  await makeFolder(flags.out ?? folder);
  for (const { path, rows } of files) {
    await writeAtomically(path, csvChunks(rows));
    print(path);
  }
}

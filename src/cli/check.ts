import { stringify } from 'yaml';
import { sourceOf } from '../api/source.js';
import { describeBackend } from '../compile/backend.js';
import { prepareJob } from '../engine/prepare.js';
import { showRegimeCount } from '../model/moves.js';
import { discretePart, regimeCount } from '../model/regimes.js';
import type { CurveSummary } from '../model/source.js';
import { showRounded } from '../phrases.js';
import { counted, showBytes, showDuration } from '../report/numbers.js';
import type { Job } from '../stage/job.js';
import { oneLine, printOutcome, table } from './output.js';
import { changesFrom, type ModelFlags } from './solve.js';

function describeSize({ model: { time, factors, axes, controls } }: Job): string {
  const discrete = discretePart(axes);
  const parts = [
    time.steps < Infinity ? counted(time.steps, 'decision') : 'an infinite horizon',
    counted(factors.length, 'factor'),
    axes.some(({ continuous }) => !continuous) &&
      `${showRegimeCount(discrete)} regime${regimeCount(discrete) === 1 ? '' : 's'}`,
    ...axes.map(({ name, size, continuous }) => continuous && `${name} fitted at ${counted(size, 'level')}`),
    controls.length > 0 && counted(controls.length, 'control'),
  ];
  return parts.filter(Boolean).join(', ');
}

function describeCurve({ name, points, first, last, zone, stamps, gaps, mean }: CurveSummary): string {
  const parts = [
    `${counted(points, 'point')} from ${first} to ${last}`,
    stamps && (zone ? `zone: ${zone}` : 'no zone'),
    stamps === 'end' && 'stamped at their ends',
    stamps && counted(gaps, 'gap'),
    `mean ${showRounded(mean, 6)}`,
  ];
  return `  ${name}: ${parts.filter(Boolean).join(', ')}`;
}

function describeNeeds({ cost: { coreSeconds, memoryBytes, policyBytes } }: Job): string {
  const phases = { Fitting: coreSeconds.backward, Simulating: coreSeconds.evaluate, Bounding: coreSeconds.bound };
  const work = Object.entries(phases).filter(([, seconds]) => seconds > 0);
  const rows = [
    ...work.map(([phase, seconds]) => [phase, `${showDuration(Math.max(seconds, 0.1))} on one core`]),
    ['Memory', `${showBytes(memoryBytes)} of caches over all workers, and ${showBytes(policyBytes)} for the policy`],
  ];
  return table(rows, '  ');
}

export async function checkCommand(model: string, flags: ModelFlags & { json?: boolean }): Promise<void> {
  const job = await prepareJob(await sourceOf(model, changesFrom(flags)));
  const { settings, cost, warnings, curves = [] } = job;
  const { backend, detail } = describeBackend();
  const result = { name: job.model.name, settings, cost, backend, curves, warnings };
  printOutcome(result, flags.json, () => {
    const parts = [
      `${oneLine(job.model.name)} is valid: ${describeSize(job)}.`,
      curves.length > 0 && `Curves, as read:\n${curves.map(describeCurve).join('\n')}`,
      stringify(settings).trimEnd(),
      `Work and memory, roughly:\n${describeNeeds(job)}`,
      `Back end on this machine: ${backend} (${detail}).`,
    ];
    return parts.filter(Boolean).join('\n\n');
  });
}

import { stringify } from 'yaml';
import { Workspace } from '../../src/compile/workspace.js';
import { engine } from '../../src/engine/engine.js';
import { loadMethod } from '../../src/methods/registry.js';
import { readSource } from '../../src/model/read/source-files.js';
import { decodeJob, encodeJob } from '../../src/stage/codec.js';
import { allocateDecisionTile } from '../../src/stage/policy.js';
import { reduceRange } from '../../src/stage/reduce.js';

/** `model` is a path or a plain object; `set` maps key paths to values, as `--set` does. */
export async function sourceOf(model, set = {}) {
  const overrides = Object.entries(set).map(([path, value]) => `${path}=${JSON.stringify(value)}`);
  if (typeof model === 'string') return readSource(model, overrides);
  return { fileName: 'model.yaml', text: stringify(model), overrides, files: {} };
}

/** Solves on this thread, with no scheduler. `dropCaches` gives every task a fresh worker, and `edit` changes the planned job. */
export async function solve(
  model,
  set = {},
  { dropCaches = false, cacheBudgetBytes = 2 ** 30, edit = undefined } = {},
) {
  let { encodedJob } = await engine.prepare(await sourceOf(model, set));
  if (edit) {
    const job = decodeJob(encodedJob);
    edit(job);
    encodedJob = encodeJob(job);
  }
  const stages = await engine.stages(encodedJob);
  const freshTasks = () => engine.tasks(encodedJob, { cacheBudgetBytes });
  const warm = await freshTasks();
  const broadcasts = {};
  let next = stages.next();
  while (!next.done) {
    const { kind, args, tasks, broadcast } = next.value;
    Object.assign(broadcasts, broadcast);
    const outputs = [];
    for (let i = 0; i < tasks; i++) outputs.push((dropCaches ? await freshTasks() : warm)[kind](i, args, broadcasts));
    next = stages.next(reduceRange(0, tasks, (index) => outputs[index]));
  }
  return { ...next.value.result, job: decodeJob(encodedJob), outcome: next.value };
}

/** A solved model's policy, as a function of one point. Regimes are grid indices. */
export async function policyOf({ job, outcome }) {
  const { axes, controls } = job.model;
  const workspace = new Workspace();
  const tile = allocateDecisionTile(workspace, job.model, 16);
  const policy = (await loadMethod(job.method)).policy(job, outcome.policy, workspace, tile);
  const column = (base, index) => workspace.doubles(base + 8 * index * tile.size, tile.size);
  return (step, state, regime = axes.map((axis) => axis.initial)) => {
    for (const [i, x] of state.entries()) column(tile.state, i).fill(x);
    for (const [a, index] of regime.entries()) column(tile.regime, a).fill(index);
    policy.decide(step);
    return {
      value: column(tile.value, 0)[0],
      stop: column(tile.stop, 0)[0] === 1,
      regime: axes.map((_, a) => column(tile.nextRegime, a)[0]),
      control: controls.map((_, c) => column(tile.control, c)[0]),
      coverage: policy.coverage(step, state),
    };
  };
}

/** Plans how a fit is judged: its simulation, and a bound of full size, a small one as a check, or none. */
import { z } from 'zod';
import { planBound, unmetNeed } from '../evaluate/bound/plan.js';
import { planEvaluation } from '../evaluate/plan.js';
import { boundShape, evaluateShape } from '../evaluate/settings.js';
import type { Planned } from '../methods/method.js';
import { loadMartingales } from '../methods/registry.js';
import type { LoadedModel } from '../model/source.js';
import type { Job } from '../stage/job.js';

/** Of the rest of the job's work: that makes at most a fifth of all of it. Half may go to a second fit. */
const CHECK_SHARE = 1 / 4;
/** A tolerance starts from a check of at least this long on one core, since it then steers by it. */
const FIRST_ROUND_SECONDS = 0.05;

export interface Solving {
  method: string;
  /** The user's own settings. */
  solver: object;
  planned: Planned<unknown>;
  /** A tolerance was asked for. */
  refines: boolean;
}

type Judging = Pick<Job, 'evaluation' | 'valueFit' | 'bound' | 'cost'> & { settings: Omit<Job['settings'], 'solver'> };

function askedOf(loaded: LoadedModel, refines: boolean, isSampled: boolean) {
  const evaluate = loaded.section('evaluate', z.strictObject(evaluateShape(z)));
  const bound =
    loaded.raw(['bound']) === undefined ? undefined : loaded.section('bound', z.strictObject(boundShape(z)));
  const need = unmetNeed(loaded.model, isSampled);
  if (need && bound) loaded.fail(['bound'], `the dual bound needs ${need}. Solve without --bound and the "bound" key.`);
  const skips = evaluate.paths === 0 || evaluate.check === false;
  if (skips && refines) {
    const [key, flag] = evaluate.paths === 0 ? ['paths', ''] : ['check', ', or --no-check'];
    loaded.fail(['evaluate', key], `a tolerance needs the policy's value and the bound. Remove this setting${flag}.`);
  }
  return { evaluate, bound, checks: !need && !skips };
}

export async function planJudging(
  loaded: LoadedModel,
  { method, solver, planned, refines }: Solving,
): Promise<Judging> {
  const { timeline, cost } = planned;
  const asked = askedOf(loaded, refines, Boolean(cost.isSampled));
  const own = method === 'switching' ? { solver, planned } : undefined;
  const martingales = own || asked.bound || asked.checks ? await loadMartingales() : undefined;
  const evaluationWith = (guideSeconds?: number) =>
    planEvaluation(loaded, timeline, cost, asked.evaluate, guideSeconds, refines);

  function bounded() {
    if (!martingales || !(asked.bound || asked.checks)) return undefined;
    const isCheck = !asked.bound && !refines;
    const share = CHECK_SHARE * (cost.coreSeconds + evaluationWith().coreSeconds);
    const martingale = martingales.planMartingale(loaded, own, isCheck ? share / 2 : Infinity);
    const { valueFit } = martingale;
    // The bound needs its fit in any case, so the control variate then has it for nothing.
    const evaluation = evaluationWith(valueFit && 0);
    const seconds = CHECK_SHARE * (cost.coreSeconds + evaluation.coreSeconds) - (valueFit?.cost.coreSeconds ?? 0);
    const aim = refines ? Math.max(share, FIRST_ROUND_SECONDS) : isCheck ? seconds : undefined;
    return { valueFit, evaluation, bound: planBound(loaded, martingale, asked.bound ?? {}, aim) };
  }

  function unbounded() {
    const guide = own && martingales?.planGuide(loaded, own);
    const evaluation = evaluationWith(guide?.cost.coreSeconds);
    return { valueFit: evaluation.guided ? guide : undefined, evaluation, bound: undefined };
  }

  const { valueFit, evaluation, bound } = bounded() ?? unbounded();
  const secondSeconds = valueFit?.cost.coreSeconds ?? 0;
  return {
    evaluation: evaluation.plan,
    valueFit: valueFit && { method: 'switching', plan: valueFit.plan, coreSeconds: secondSeconds },
    bound,
    settings: {
      evaluate: { ...evaluation.settings, check: asked.evaluate.check },
      ...(bound && { bound: { paths: bound.paths, innerPaths: bound.innerPaths } }),
    },
    cost: {
      coreSeconds: {
        backward: cost.coreSeconds,
        evaluate: evaluation.coreSeconds + (bound ? 0 : secondSeconds),
        bound: bound ? bound.coreSeconds + secondSeconds : 0,
      },
      memoryBytes: Math.max(cost.memoryBytes, valueFit?.cost.memoryBytes ?? 0),
      policyBytes: cost.policyBytes,
    },
  };
}

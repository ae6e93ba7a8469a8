/** Turns the names of `evaluate.sensitivities` into pairs of models, one on either side of the model as given. */

import { SwitchyardError } from '../errors.js';
import { constant, type Expr } from '../formula/expr.js';
import { foldGraph, topological } from '../formula/graph.js';
import type { Table } from '../formula/scalar-functions.js';
import type { Value } from '../formula/values.js';
import { Calendar } from '../model/calendar.js';
import type { Model } from '../model/model.js';
import { stateLimitsMoves } from '../model/moves.js';
import type { LoadedModel } from '../model/source.js';
import { quote, showCount, suggest } from '../phrases.js';
import type { Sensitive, Shift, Variant } from '../stage/plans.js';
import { YEAR_MS } from '../tables/dates.js';

/** One number that can be moved. `aliases` are the names that ask for it. */
interface Input extends Sensitive {
  aliases: string[];
  scale: number;
  moved(by: number): Variant;
}

const MAX_SHIFTS = 400;
/** A longer curve is moved a month at a time, or in this many runs of points if it has no dates. */
const MAX_SINGLE_POINTS = 100;
/** As a share of the input. Where a path's total can jump, a wider step lets more paths show it. */
const STEPS = { smooth: 1e-3, jumping: 5e-3 };

const JUMPS = new Set<Expr['op']>(['lt', 'le', 'eq', 'ne', 'floor', 'ceil', 'round', 'mod']);
const jumpsInState = (node: Expr) =>
  node.reads('state') && (JUMPS.has(node.op) || (node.table !== undefined && node.table.interpolation !== 'linear'));

const jumpsOf = (terms: (Expr | undefined)[]) =>
  topological(terms.filter((term) => term !== undefined)).filter(jumpsInState);

/** The jumps in what a decision earns at once. Without substeps, that includes the running reward. */
function jumpsAtDecisions({ terms, axes, time }: Model): Expr[] {
  const knowsRunning = time.substeps === 1 && (axes.length > 0 || terms.stop !== undefined);
  return jumpsOf([terms.stop, terms.switch, knowsRunning ? terms.running : undefined]);
}

/**
 * At an optimum, changing the decisions has no first-order effect on the value. So a shifted path may repeat the
 * decisions of its unshifted twin, which takes all the noise of changed decisions out of the difference. That fails where
 * the state limits a move or makes its reward jump, and with controls, which would stop steering a shifted path.
 */
export const repeatsDecisions = (model: Model) =>
  model.controls.length === 0 && !stateLimitsMoves(model) && jumpsAtDecisions(model).length === 0;

function* componentsOf(value: Value, suffix = ''): Generator<[suffix: string, value: number]> {
  if (!Array.isArray(value)) yield [suffix, value.value];
  else for (const [i, item] of value.entries()) yield* componentsOf(item, `${suffix}[${i}]`);
}

function nudged(value: Value, target: string, by: number, suffix = ''): Value {
  if (Array.isArray(value)) return value.map((item, i) => nudged(item, target, by, `${suffix}[${i}]`));
  return suffix === target ? constant(value.value + by) : value;
}

function parameterInputs(loaded: LoadedModel, group: string, value: Value): Input[] {
  return Array.from(componentsOf(value), ([suffix, number]) => ({
    name: group + suffix,
    aliases: [group, group + suffix].flatMap((alias) => [alias, `parameters.${alias}`]),
    scale: Math.abs(number),
    moved: (by) => ({
      model: loaded.rebuild({ parameter: (name, own) => (name === group ? nudged(own, suffix, by) : own) }),
    }),
  }));
}

const stateInputs = ({ factors }: Model): Input[] =>
  factors.map(({ name, group, initial }, moving) => ({
    name,
    aliases: [group, name].flatMap((alias) => [alias, `state.${alias}`, `state.${alias}.initial`]),
    scale: Math.abs(initial),
    moved: (by) => ({ initial: factors.map((factor, i) => factor.initial + (i === moving ? by : 0)) }),
  }));

function curveInputs(loaded: LoadedModel, name: string, { xs, ys, dated }: Table): Input[] {
  const calendar = new Calendar(loaded.model.time);
  const dateOf = (i: number) => calendar.show(calendar.startMs + Math.round(xs[i] * YEAR_MS));
  const runOf = (i: number) => {
    if (xs.length <= MAX_SINGLE_POINTS) return i;
    return dated ? dateOf(i).slice(0, 'YYYY-MM'.length) : Math.floor(i / Math.ceil(xs.length / MAX_SINGLE_POINTS));
  };
  const starts = xs.flatMap((_, i) => (i === 0 || runOf(i) !== runOf(i - 1) ? [i] : []));
  const scale = ys.reduce((total, y) => total + Math.abs(y), 0) / ys.length;
  return starts.map((start, run) => ({
    name,
    at: xs[start],
    ...(dated && { date: dateOf(start) }),
    aliases: [name, `curves.${name}`],
    scale,
    moved(by) {
      const moved = ys.map((y, i) => (i >= start && i < (starts[run + 1] ?? ys.length) ? y + by : y));
      let shifted: Table | undefined;
      const table = (own: Table) => {
        if (own.name !== name) return own;
        shifted ??= { ...own, ys: moved };
        return shifted;
      };
      return { model: loaded.rebuild({ table }) };
    },
  }));
}

function inputsOf(loaded: LoadedModel): Input[] {
  const parameters = new Map<string, Value>();
  const tables = new Map<string, Table>();
  loaded.rebuild({
    parameter: (name, value) => parameters.set(name, value).get(name) as Value,
    table: (table) => tables.set(table.name as string, table).get(table.name as string) as Table,
  });
  return [
    ...[...parameters].flatMap(([name, value]) => parameterInputs(loaded, name, value)),
    ...stateInputs(loaded.model),
    ...[...tables].flatMap(([name, table]) => curveInputs(loaded, name, table)),
  ];
}

/** Equal for formulas that are the same. */
function fingerprint(formulas: Expr[]): string {
  const nodes: string[] = [];
  foldGraph<number>(formulas, ({ op, value, kind, table }, args) =>
    nodes.push(JSON.stringify([op, value, kind, table, args])),
  );
  return nodes.join();
}

/** What the fitted policy relies on, and so must not move: the sizes, and what it may choose. */
function limitsOf({ time, factors, noises, axes, controls, allowed = constant(1) }: Model): string {
  return JSON.stringify([
    time.steps,
    time.substeps,
    factors.length,
    noises.length,
    axes.map(({ continuous, size, ...axis }) => [axis, continuous ? [continuous.from, continuous.to] : size]),
    fingerprint(
      axes.flatMap(({ continuous: own }) => (own ? [own.min, own.max, ...own.within, own.next ?? constant(0)] : [])),
    ),
    controls,
    fingerprint([allowed]),
  ]);
}

function shiftOf(loaded: LoadedModel, { aliases, scale, moved, ...label }: Input, refuse: (cause: string) => never) {
  const { model } = loaded;
  const smooth = repeatsDecisions(model) && jumpsOf([model.terms.running, model.terms.terminal]).length === 0;
  const step = (scale || 1) * (smooth ? STEPS.smooth : STEPS.jumping);
  const [limits, jumps] = [limitsOf(model), fingerprint(jumpsAtDecisions(model))];
  const side = (by: number): Variant | undefined => {
    try {
      const variant = moved(by);
      if (!variant.model) return variant;
      if (limitsOf(variant.model) !== limits) return undefined;
      return {
        model: { ...variant.model, tracks: [] },
        movesJump: fingerprint(jumpsAtDecisions(variant.model)) !== jumps,
      };
    } catch (error) {
      // At the edge of its range, such as a correlation of 1, an input has only a one-sided difference.
      if (error instanceof SwitchyardError && error.code === 'invalid-input') return undefined;
      throw error;
    }
  };
  const [down, up] = [side(-step), side(step)];
  if (!down && !up) {
    refuse(
      `${quote(label.name)} sets a size, a grid or a limit on decisions, so one policy cannot serve on both sides of it. Solve twice with --set, and compare.`,
    );
  }
  return { ...label, down: down ?? {}, up: up ?? {}, width: down && up ? 2 * step : step };
}

export function shiftsFor(loaded: LoadedModel, names: readonly string[]): Shift[] {
  if (names.length === 0) return [];
  const inputs = inputsOf(loaded);
  const wanted = new Map<Input, (cause: string) => never>();
  for (const [i, name] of names.entries()) {
    const refuse = (cause: string) => loaded.fail(['evaluate', 'sensitivities', i], cause);
    const found = inputs.filter(({ aliases }) => aliases.includes(name.trim()));
    if (found.length === 0) {
      const known = [...new Set(inputs.map(({ aliases }) => aliases[0]))];
      refuse(`${quote(name)} is no parameter, factor or curve that the model uses. ${suggest(name, known)}`);
    }
    for (const input of found) wanted.set(input, refuse);
    if (wanted.size > MAX_SHIFTS)
      refuse(`this comes to ${showCount(wanted.size)} sensitivities. Ask for at most ${MAX_SHIFTS} in one run.`);
  }
  return Array.from(wanted, ([input, refuse]) => shiftOf(loaded, input, refuse));
}

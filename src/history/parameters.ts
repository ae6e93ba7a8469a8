/** The numbers under `parameters` that a calibration may change. */
import { refuse } from '../errors.js';
import { constant } from '../formula/expr.js';
import type { Value } from '../formula/values.js';
import type { Model } from '../model/model.js';
import type { LoadedModel } from '../model/source.js';
import { quote, suggest } from '../phrases.js';

export interface Unknown {
  /** `sigma`, or `weights[2]`. */
  name: string;
  group: string;
  start: number;
}

export type Numbers = number | Numbers[];

/** Visits each scalar of a parameter, with its full name, and keeps the shape. */
function mapScalars<T>(value: Value, name: string, visit: (name: string, own: number) => T): unknown {
  return Array.isArray(value)
    ? value.map((item, i) => mapScalars(item, `${name}[${i}]`, visit))
    : visit(name, value.value);
}

/** The model with these values in place of its own, and the value that each parameter then has. */
export function withValues(loaded: LoadedModel, given: ReadonlyMap<string, number>) {
  const parameters = new Map<string, Value>();
  const model: Model = loaded.rebuild({
    parameter(group, own) {
      parameters.set(group, mapScalars(own, group, (name, value) => constant(given.get(name) ?? value)) as Value);
      return parameters.get(group) as Value;
    },
  });
  const numbersOf = (group: string) => mapScalars(parameters.get(group) as Value, group, (_, own) => own) as Numbers;
  return { model, parameters, numbersOf };
}

/** The name of a vector stands for all its items. */
export function unknownsFor(loaded: LoadedModel, asked: readonly string[]): Unknown[] {
  const { parameters } = withValues(loaded, new Map());
  const all: Unknown[] = [];
  for (const [group, value] of parameters) mapScalars(value, group, (name, start) => all.push({ name, group, start }));
  const found = asked.flatMap((written) => {
    const wanted = written.trim().replace(/^parameters\./, '');
    const meant = all.filter(({ name }) => name === wanted || name.startsWith(`${wanted}[`));
    if (meant.length > 0) return meant;
    const remedy =
      parameters.size > 0
        ? suggest(wanted, [...parameters.keys()])
        : 'Declare it there, and use its name in place of the number.';
    return refuse(`Cannot fit ${quote(written)}: it is not under parameters. ${remedy}`);
  });
  return [...new Set(found)];
}

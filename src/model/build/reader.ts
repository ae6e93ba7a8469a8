import type { Expr, InputKind } from '../../formula/expr.js';
import { type AxisRounding, forgivingRounding } from '../../formula/rounding.js';
import { describeShape, isVector, scalarsOf, type Value } from '../../formula/values.js';
import { showCount, showNumber } from '../../phrases.js';
import type { Warning } from '../../warnings.js';
import type { Component } from '../model.js';
import type { ModelDocument } from '../read/document.js';
import type { ModelDefinition } from '../read/schema.js';
import type { Focus } from '../read/yaml-text.js';
import type { CurveSummary, KeyPath } from '../source.js';
import { Scope } from './scope.js';

/** A declared name and its scalars, which stand together among the inputs of their kind. */
export interface Group {
  name: string;
  /** Absent for a scalar. */
  size?: number;
  first: number;
  components: Component[];
}

/** Reads the values of a model file in the shapes that their keys need, and blames the place of any that is wrong. */
export class Reader {
  readonly scope: Scope;
  readonly warnings: Warning[] = [];
  /** Set when the names are declared. */
  axisGroups: () => Group[] = () => [];
  readonly curves = new Map<string, CurveSummary>();

  constructor(
    private readonly document: ModelDocument,
    readonly definition: ModelDefinition,
  ) {
    this.scope = new Scope(
      document,
      forgivingRounding((axis) => this.roundingOn(axis)),
    );
  }

  raw(path: KeyPath): unknown {
    return this.document.raw(path);
  }

  has(path: KeyPath): boolean {
    return this.raw(path) !== undefined;
  }

  fail(path: KeyPath, causeAndRemedy: string, focus?: Focus): never {
    this.document.fail(path, causeAndRemedy, focus);
  }

  /** Refuses a key that the model must not have here. */
  forbid(path: KeyPath, causeAndRemedy: string): void {
    if (this.has(path)) this.fail(path, causeAndRemedy, 'key');
  }

  /** Each call of a curve would raise its doubts again, so a cause is kept once. */
  warn(warnings: readonly Warning[]): void {
    this.warnings.push(...warnings.filter(({ cause }) => !this.warnings.some((known) => known.cause === cause)));
  }

  /** Any shape. Without `mayRead`, every scalar is a constant. */
  value(path: KeyPath, mayRead: readonly InputKind[] = []): Value {
    const value = this.scope.value(path, mayRead);
    const broken = scalarsOf(value).find((scalar) => scalar.isConstant && !Number.isFinite(scalar.value));
    if (broken)
      this.fail(
        path,
        `this comes to ${broken.value}. Look for a division by zero, an overflow, or the log or root of a negative number.`,
      );
    return value;
  }

  scalar(path: KeyPath, mayRead: readonly InputKind[] = []): Expr {
    const value = this.value(path, mayRead);
    if (Array.isArray(value))
      this.fail(
        path,
        `this is ${describeShape(value)}, and a single number is needed. Take one item, as in v[0], or use sum, mean or max.`,
      );
    return value;
  }

  /** One node for each component of the group. A scalar serves them all. */
  perComponent(path: KeyPath, group: Group, mayRead: readonly InputKind[] = []): Expr[] {
    const value = this.value(path, mayRead);
    if (!Array.isArray(value)) return group.components.map(() => value);
    if (isVector(value) && value.length === group.size) return value;
    const mismatch = group.size
      ? `has size ${group.size}. Give ${group.size} values, or one for all.`
      : `is a single number. Give one value, or give ${group.name} a size.`;
    return this.fail(path, `this is ${describeShape(value)}, but ${group.name} ${mismatch}`);
  }

  numberPerComponent(path: KeyPath, group: Group): number[] {
    return this.perComponent(path, group).map(({ value }) => value);
  }

  number(path: KeyPath): number {
    return this.scalar(path).value;
  }

  /** A list of numbers; a single one is a list of one. */
  numbers(path: KeyPath): number[] {
    const value = this.value(path);
    if (Array.isArray(value) && !isVector(value))
      this.fail(path, `this is ${describeShape(value)}. Give a list of numbers.`);
    return scalarsOf(value).map((scalar) => scalar.value);
  }

  positive(path: KeyPath): number {
    const value = this.number(path);
    return value > 0 ? value : this.fail(path, `${showNumber(value)} is out of range. It must be above 0.`);
  }

  /** A whole number from 1 to `limit`. */
  count(path: KeyPath, limit: number): number {
    const value = this.number(path);
    const count = wholeNumber(value);
    if (count === undefined || count < 1)
      this.fail(path, `${showNumber(value)} is not a count. Give a whole number, at least 1.`);
    if (count > limit) this.fail(path, `${showCount(count)} is over the limit. Give at most ${showCount(limit)}.`);
    return count;
  }

  private roundingOn(axis: number): AxisRounding {
    const { name } = this.axisGroups().findLast(({ first }) => first <= axis) as Group;
    const at = (key: string) => ['regimes', name, key];
    if (this.has(at('change')))
      return { isWhole: false, size: Math.max(...['from', 'to'].map((key) => Math.abs(this.number(at(key))))) };
    return {
      isWhole: ['from', 'step'].map(at).every((path) => !this.has(path) || this.numbers(path).every(Number.isInteger)),
    };
  }
}

/** The whole number that `value` is, but for rounding: `0.3 / 0.1` is 3. */
export function wholeNumber(value: number): number | undefined {
  const nearest = Math.round(value) + 0;
  return Math.abs(value - nearest) <= 1e-9 + 1e-14 * Math.abs(value) ? nearest : undefined;
}

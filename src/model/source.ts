import type { z } from 'zod';
import type { Expr, InputKind } from '../formula/expr.js';
import type { Table } from '../formula/scalar-functions.js';
import type { Value } from '../formula/values.js';
import type { Model } from './model.js';

/** Everything needed to build a model, with no file system: what a client submits and a run folder keeps. */
export interface ModelSource {
  /** The name shown in messages. */
  fileName: string;
  /** YAML or JSON. */
  text: string;
  /** `key.path=YAML`, applied in order. */
  overrides: string[];
  /** The curve files, in base64, under the names that the model gives them. */
  files: Record<string, string>;
}

export type KeyPath = readonly (string | number)[];

/** Sees each parameter and each curve's table as a model is built, and may put another in its place. */
export interface Adjustments {
  parameter?(name: string, value: Value): Value;
  table?(table: Table): Table;
  /** The first and last moments at which formulas will be read, where those lie outside the model's dates. */
  span?: [fromMs: number, toMs: number];
}

/** What was read from a curve, before any resampling. */
export interface CurveSummary {
  name: string;
  /** Those that have a value. */
  points: number;
  /** The first and last x: a number, or the local time at which an interval starts. */
  first: string | number;
  last: string | number;
  /** What gave the stamps their zone. Absent where clocks are read as written. */
  zone?: string;
  /** Which end of its interval each stamp was taken to name. */
  stamps?: 'start' | 'end';
  /** Missing prices. */
  gaps: number;
  /** The plain mean of the points. */
  mean: number;
}

/** A built model, with the means to read its settings and to blame a place in its file. */
export interface LoadedModel {
  model: Model;
  warnings: string[];
  curves: CurveSummary[];
  /** The value at a path as the user wrote it, unchecked. */
  raw(path: KeyPath): unknown;
  /**
   * Checks a settings section, absent meaning `{}`. Where the schema wants a number, a formula of the parameters is
   * accepted too. Errors name the place, and an unknown key the nearest known one.
   */
  section<T>(name: 'solver' | 'evaluate' | 'bound', schema: z.ZodType<T>): T;
  /** Builds the formula written at `path`, one node a component. It may read only these kinds of input. */
  formula(path: KeyPath, mayRead: readonly InputKind[]): Expr[];
  /** The same model, built again with some inputs changed. */
  rebuild(adjustments: Adjustments): Model;
  /** Throws an `invalid-input` error that points at `path`, or at its nearest parent that the file has. */
  fail(path: KeyPath, causeAndRemedy: string): never;
}

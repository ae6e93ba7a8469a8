import { constant, type Expr, type InputKind, mul } from '../formula/expr.js';
import { scalarsOf, type Value } from '../formula/values.js';
import { LIMITS } from '../limits.js';
import { showCount } from '../phrases.js';
import { looksGarbled } from '../tables/decode-text.js';
import { sentences, warnIf } from '../warnings.js';
import { stretch } from './build/clock.js';
import { warnOfCoarseMoves } from './build/coarse-moves.js';
import { checkContinuousAxes } from './build/continuous.js';
import { buildCorrelations } from './build/correlations.js';
import { parseCurveFiles } from './build/curve-points.js';
import { withDelays } from './build/delay.js';
import { checkFeasibility } from './build/feasibility.js';
import { declareNames, type Layout, MAY_READ } from './build/names.js';
import { Reader } from './build/reader.js';
import { buildAxes } from './build/regimes.js';
import { buildControls, buildFactors, buildNoises } from './build/state.js';
import type { Model } from './model.js';
import { declaredAxes } from './pipeline.js';
import { ModelDocument } from './read/document.js';
import { modelSchema } from './read/schema.js';
import { validate } from './read/validate.js';
import type { KeyPath, LoadedModel, ModelSource } from './source.js';

const TERMS = { running: MAY_READ.step, switch: MAY_READ.move, stop: MAY_READ.amount, terminal: MAY_READ.amount };

function buildObjective(reader: Reader, layout: Layout): Pick<Model, 'objective' | 'terms'> {
  const { maximize, minimize } = reader.definition;
  if (maximize)
    reader.forbid(
      ['minimize'],
      'the model has both maximize and minimize. Keep one, and turn the signs of the other terms.',
    );
  const objective = minimize ? 'minimize' : 'maximize';
  const terms: Model['terms'] = {};
  for (const term of Object.keys(TERMS) as (keyof typeof TERMS)[])
    if (reader.has([objective, term])) terms[term] = reader.scalar([objective, term], TERMS[term]);
  if (Object.keys(terms).length === 0)
    reader.fail(
      [objective],
      'there is nothing to optimise. Give maximize or minimize, with running, switch, stop or terminal.',
    );
  if (layout.schedule.horizon === Infinity)
    reader.forbid([objective, 'terminal'], 'an infinite horizon has no end. Remove terminal, or give a horizon.');
  const isIdle = terms.switch !== undefined && Object.keys(reader.definition.regimes ?? {}).length === 0;
  reader.warn(
    warnIf(
      isIdle,
      `${objective}.switch is never added, because the model has no regimes`,
      'Remove it, or give regimes.',
    ),
  );
  if (terms.running) terms.running = mul(terms.running, stretch(layout.schedule));
  if (terms.stop) terms.terminal ??= terms.stop;
  return { objective, terms };
}

function buildTracks(reader: Reader): Model['tracks'] {
  const spread = (name: string, value: Value): Model['tracks'] =>
    Array.isArray(value) ? value.flatMap((item, i) => spread(`${name}[${i}]`, item)) : [{ name, value }];
  const tracks = new Map<string, Expr>();
  for (const [i, written] of (reader.definition.track ?? []).entries()) {
    for (const { name, value } of spread(written.trim(), reader.value(['track', i], MAY_READ.step)))
      tracks.set(name, value);
    if (tracks.size > LIMITS.components)
      reader.fail(['track', i], `this tracks over ${showCount(LIMITS.components)} numbers, the limit. Track fewer.`);
  }
  return Array.from(tracks, ([name, value]) => ({ name, value }));
}

function buildModel(reader: Reader, layout: Layout, fileName: string): Model {
  const { name, description } = reader.definition;
  const isGarbled = looksGarbled(`${name} ${description}`);
  reader.warn(warnIf(isGarbled, 'The name or the description looks garbled', 'Save the model as UTF-8.'));
  const optional = (path: KeyPath, mayRead: InputKind[]) =>
    reader.has(path) ? reader.scalar(path, mayRead) : undefined;
  const factors = buildFactors(reader, layout);
  const allowed = optional(['allowed'], MAY_READ.move);
  return withDelays(reader, {
    name: String(name ?? fileName.replace(/^.*[\\/]|\.(ya?ml|json)$/gi, '')),
    ...(description !== undefined && { description: String(description).trim() }),
    time: {
      ...layout.schedule,
      discountRate: optional(['time', 'discountRate'], MAY_READ.discountRate) ?? constant(0),
    },
    factors,
    correlations: buildCorrelations(reader, layout.state, factors),
    noises: buildNoises(reader, layout.noise),
    axes: buildAxes(reader, layout.regimes),
    controls: buildControls(reader, layout.controls, factors),
    ...buildObjective(reader, layout),
    ...(allowed && { allowed }),
    tracks: buildTracks(reader),
  });
}

/** Checks and builds a model. It reads no file: a coordinator runs it on submitted text. */
export async function loadModel(source: ModelSource): Promise<LoadedModel> {
  const document = new ModelDocument(source);
  const reader = new Reader(document, validate(document, [], modelSchema));
  const files = await parseCurveFiles(reader, source.files);
  const layout = declareNames(reader, files);
  const model = buildModel(reader, layout, source.fileName);
  checkContinuousAxes(reader, model);
  checkFeasibility(reader, { ...model, axes: declaredAxes(model.axes) });
  warnOfCoarseMoves(reader, model);

  const plain = (value: Value): unknown => (Array.isArray(value) ? value.map(plain) : value.value);
  const formula: LoadedModel['formula'] = (path, mayRead) => {
    const written = reader.raw(path);
    return Array.isArray(written)
      ? written.flatMap((_, i) => formula([...path, i], mayRead))
      : scalarsOf(reader.value(path, mayRead));
  };
  return {
    model,
    warnings: sentences(reader.warnings),
    curves: [...reader.curves.values()],
    raw: (path) => reader.raw(path),
    section: (name, schema) => validate(document, [name], schema, (path) => plain(reader.value(path))),
    formula,
    rebuild(adjustments) {
      const again = new Reader(document, reader.definition);
      return buildModel(again, declareNames(again, files, adjustments), source.fileName);
    },
    fail: (path, causeAndRemedy) => reader.fail(path, causeAndRemedy),
  };
}

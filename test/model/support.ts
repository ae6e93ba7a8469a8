import { stringify } from 'yaml';
import { SwitchyardError } from '../../src/errors.js';
import { interpret } from '../../src/formula/interpret.js';
import { loadModel } from '../../src/model/load.js';

const BASE = {
  time: { horizon: 1, steps: 4 },
  state: { x: { initial: 1, drift: 0, volatility: 1 } },
  maximize: { terminal: 'x' },
};

export const loadText = (text, overrides = [], files = {}) =>
  loadModel({ fileName: 'model.yaml', text, overrides, files });

/** A small model with these sections replaced. `files` maps names to text or bytes. */
export const load = (sections, files = {}) =>
  loadText(
    stringify({ ...BASE, ...sections }),
    [],
    Object.fromEntries(Object.entries(files).map(([name, data]) => [name, Buffer.from(data).toString('base64')])),
  );

export const modelOf = async (sections, files = {}) => (await load(sections, files)).model;

/** The message with which the input is refused. Any other outcome fails the test. */
export async function refusal(loading) {
  try {
    await (typeof loading === 'function' ? loading() : loading);
  } catch (error) {
    if (error instanceof SwitchyardError && error.code === 'invalid-input') return error.message;
    throw error;
  }
  throw new Error('The input was accepted.');
}

/** The graph of a formula of the vector `v`, and of the scalar `x`, which is the first factor. */
export async function graphOf(formula, size = 3, sections = {}) {
  const state = { ...BASE.state, v: { ...BASE.state.x, size } };
  return (await load({ state, ...sections, solver: { formula } })).formula(['solver', 'formula'], ['state']);
}

export const evaluate = async (formula, x = 0, v = [3, 1, 2], sections = {}) =>
  (await graphOf(formula, v.length, sections)).map((node) => interpret(node, { state: [x, ...v] }));

/** Takes addresses apart, for the analyses that must know what memory an instruction touches. */
import type { Instruction } from './code.js';
import { isAccess } from './ops.js';

/** `constant` plus each term times its weight, modulo 2³². */
export interface LinearForm {
  constant: number;
  terms: Map<Instruction, number>;
}

export const constantOf = (value: Instruction) => (value.op === 'i32.const' ? value.immediates[0] : undefined);

/** Deeper sums count as one term, so that a long chain of them costs no more than a short one. */
const MAX_DEPTH = 10;

export function addTerms(form: LinearForm, value: Instruction, weight: number, depth = 0): LinearForm {
  const [a, b] = value.args;
  const factor = value.op === 'i32.mul' ? constantOf(b) : undefined;
  if (value.op === 'i32.const') form.constant = (form.constant + Math.imul(weight, value.immediates[0])) | 0;
  else if (depth < MAX_DEPTH && factor !== undefined) addTerms(form, a, Math.imul(weight, factor), depth + 1);
  else if (depth < MAX_DEPTH && (value.op === 'i32.add' || value.op === 'i32.sub')) {
    addTerms(form, a, weight, depth + 1);
    addTerms(form, b, value.op === 'i32.add' ? weight : -weight, depth + 1);
  } else {
    const total = ((form.terms.get(value) ?? 0) + weight) | 0;
    total === 0 ? form.terms.delete(value) : form.terms.set(value, total);
  }
  return form;
}

/** The addresses that an instruction touches. */
export const addressesOf = ({ op, args, immediates }: Instruction): LinearForm[] =>
  isAccess(op) ? immediates.map((offset, i) => addTerms({ constant: offset | 0, terms: new Map() }, args[i], 1)) : [];

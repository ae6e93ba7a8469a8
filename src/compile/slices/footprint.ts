/**
 * Decides whether instructions may run one slice of lanes after another. They may unless one lane could touch memory
 * that another writes. That is ruled out where, in each array that is written, all accesses put the same lane at the
 * same place modulo a vector's length.
 */
import { addressesOf, addTerms, type LinearForm } from '../addresses.js';
import type { Instruction, Scope } from '../code.js';
import { ACCESSES, type Access, accessBytes } from '../ops.js';
import { LANES } from '../values.js';
import type { Workspace } from '../workspace.js';

const ANY_ARRAY = 'any';
const ANY_PLACE = 'any';

export interface Touch {
  array: string;
  place: string;
  writes: boolean;
}

/** An array is a parameter, or else an allocation. Indices are scaled to bytes, so only an address has an odd weight. */
function arrayOf({ constant, terms }: LinearForm, workspace: Workspace): string {
  const bases = [...terms].filter(([, weight]) => weight % 2 !== 0).map(([term]) => term);
  if (bases.length === 0) return `allocation ${workspace.allocationAt(constant >>> 0)}`;
  return bases.length === 1 && bases[0].op === 'parameter' ? `parameter ${bases[0].id}` : ANY_ARRAY;
}

function placeOf(form: LinearForm, op: Access, scope: Scope): string {
  if ('bytes' in ACCESSES[op]) return ANY_PLACE;
  const period = accessBytes(op, LANES);
  const parts: string[] = [];
  for (const [term, weight] of form.terms) {
    if (weight % period === 0) continue;
    if (term.scope.depth <= scope.depth) parts.push(`${term.id}*${weight & (period - 1)}`);
    else if (term.op !== 'for' || (weight * term.immediates[0]) % period !== 0) return ANY_PLACE;
    else {
      // A counter that moves by whole vectors stays at the place where it starts.
      form.terms.delete(term);
      return placeOf(addTerms(form, term.args[0], weight), op, scope);
    }
  }
  return `${period} ${form.constant & (period - 1)} ${parts.sort()}`;
}

/** What instructions touch in one pass through `scope`. A pure load reads what nothing writes. */
export const touchesOf = (instructions: readonly Instruction[], scope: Scope, workspace: Workspace): Touch[] =>
  instructions.flatMap((instruction) =>
    (instruction.isPure ? [] : addressesOf(instruction)).map((form) => ({
      array: arrayOf(form, workspace),
      place: placeOf(form, instruction.op as Access, scope),
      writes: !instruction.type,
    })),
  );

export class Footprint {
  private arrays = new Map<string, Touch>();

  /** Adds the touches and returns true, unless lanes might then meet. */
  admit(touches: readonly Touch[]): boolean {
    if (touches.length === 0) return true;
    const isUnknown = this.arrays.has(ANY_ARRAY) || touches.some(({ array }) => array === ANY_ARRAY);
    const arrays = new Map<string, Touch>();
    for (const touch of [...this.arrays.values(), ...touches]) {
      const array = isUnknown ? ANY_ARRAY : touch.array;
      const { place, writes } = arrays.get(array) ?? touch;
      const both = { array, place: place === touch.place ? place : ANY_PLACE, writes: writes || touch.writes };
      if (both.writes && both.place === ANY_PLACE) return false;
      arrays.set(array, both);
    }
    this.arrays = arrays;
    return true;
  }
}

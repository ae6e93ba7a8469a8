import type { Expr } from '../../formula/expr.js';
import { describeShape, isMatrix } from '../../formula/values.js';
import { listOf, quote, showNumber, suggest } from '../../phrases.js';
import type { Factor, Model } from '../model.js';
import type { KeyPath } from '../source.js';
import type { Group, Reader } from './reader.js';

/** How far below zero an eigenvalue may round, and how far a matrix may be from symmetric. */
const TOLERANCE = 1e-9;

type Pair = Model['correlations'][number] & { path: KeyPath };

/** The factors that a name stands for: one, or a whole vector. */
function membersOf(reader: Reader, path: KeyPath, name: string, factors: Factor[]): number[] {
  const bare = name.replace(/\s/g, '');
  const members = factors.flatMap((factor, i) => (factor.name === bare || factor.group === bare ? [i] : []));
  if (members.length === 0) {
    const known = new Set(factors.map((factor) => (bare.includes('[') ? factor.name : factor.group)));
    reader.fail(path, `unknown factor ${quote(name)}. ${suggest(bare, [...known])}`);
  }
  const { kind } = factors[members[0]].dynamics;
  if (kind === 'next' || kind === 'diffusion')
    reader.fail(
      path,
      `${bare} moves by ${kind}, so it has no Brownian motion of its own. Correlate it through a shared noise.`,
    );
  return members;
}

/** Reads one number for all pairs, or a matrix. */
function readBlock(reader: Reader, path: KeyPath, rows: number, columns: number): (i: number, j: number) => number {
  const value = reader.value(path);
  if (Array.isArray(value) && !(isMatrix(value) && value.length === rows && value[0].length === columns))
    reader.fail(
      path,
      `this is ${describeShape(value)}. Give one number${rows * columns > 1 ? `, or a ${rows} by ${columns} matrix` : ''}.`,
    );
  return (i, j) => {
    const entry = isMatrix(value) ? value[i][j].value : (value as Expr).value;
    if (Math.abs(entry) > 1 + TOLERANCE)
      reader.fail(path, `${showNumber(entry)} is not a correlation. Give a number from -1 to 1.`);
    return Math.max(-1, Math.min(1, entry));
  };
}

function pairsWithin(reader: Reader, group: Group, factors: Factor[]): Pair[] {
  const path = ['state', group.name, 'correlation'];
  if (!reader.has(path)) return [];
  if (!group.size)
    reader.fail(
      path,
      `${group.name} is not a vector. To correlate two factors, list them under the model's own correlation key.`,
      'key',
    );
  const members = membersOf(reader, path, group.name, factors);
  const entry = readBlock(reader, path, group.size, group.size);
  const isFull = Array.isArray(reader.value(path));
  return members.flatMap((second, j) => {
    if (isFull && entry(j, j) < 1 - TOLERANCE)
      reader.fail(path, `item [${j}][${j}] is ${showNumber(entry(j, j))}. Put 1 on the diagonal.`);
    return members.slice(0, j).map((first, i) => {
      if (Math.abs(entry(i, j) - entry(j, i)) > TOLERANCE)
        reader.fail(path, `items [${i}][${j}] and [${j}][${i}] differ. Make the matrix symmetric.`);
      return { first, second, value: entry(i, j), path };
    });
  });
}

function pairsBetween(reader: Reader, between: string[], item: number, factors: Factor[]): Pair[] {
  const at = (...keys: KeyPath) => ['correlation', item, ...keys];
  const [left, right] = between.map((name, side) => membersOf(reader, at('between', side), name, factors));
  if (left.some((member) => right.includes(member)))
    reader.fail(
      at('between'),
      "a factor cannot be paired with itself. Name two, or use a vector's own correlation key.",
    );
  const path = at('value');
  const entry = readBlock(reader, path, left.length, right.length);
  return left.flatMap((a, i) =>
    right.map((b, j) => ({ first: Math.min(a, b), second: Math.max(a, b), value: entry(i, j), path })),
  );
}

/** The first factor that cannot be so correlated with those before it: where Cholesky's method breaks down. */
function firstInconsistent(size: number, pairs: Pair[]): number | undefined {
  const lower = Array.from({ length: size }, (_, i) => new Float64Array(i + 1).fill(1 + TOLERANCE, i));
  for (const { first, second, value } of pairs) lower[second][first] = value;
  for (const [i, row] of lower.entries()) {
    const from = row.findIndex((entry) => entry !== 0);
    for (let j = from; j <= i; j++) {
      const other = lower[j];
      let rest = row[j];
      for (let k = from; k < j; k++) rest -= row[k] * other[k];
      if (j === i && rest <= 0) return i;
      row[j] = j === i ? Math.sqrt(rest) : rest / other[j];
    }
  }
  return undefined;
}

export function buildCorrelations(reader: Reader, groups: Group[], factors: Factor[]): Model['correlations'] {
  const given = new Map<number, Pair>();
  const add = (pairs: Pair[]) => {
    for (const pair of pairs) {
      const key = pair.first * factors.length + pair.second;
      if (given.has(key))
        reader.fail(
          pair.path,
          `the correlation of ${factors[pair.first].name} and ${factors[pair.second].name} is given twice. Remove one.`,
        );
      given.set(key, pair);
    }
  };
  for (const group of groups) add(pairsWithin(reader, group, factors));
  for (const [item, { between }] of (reader.definition.correlation ?? []).entries())
    add(pairsBetween(reader, between, item, factors));
  const pairs = [...given.values()].filter(({ value }) => value !== 0);
  const last = pairs.length > 0 ? firstInconsistent(factors.length, pairs) : undefined;
  if (last !== undefined) {
    const involved = new Set(pairs.flatMap(({ first, second }) => (second <= last ? [first, second] : [])));
    const names = factors.flatMap(({ name }, i) => (involved.has(i) ? [name] : []));
    reader.fail(
      (pairs.findLast(({ second }) => second === last) as Pair).path,
      `the correlations of ${listOf(names)} cannot all hold: their matrix is not positive semi-definite. Move them towards 0, or add the pairs left out, which count as 0.`,
    );
  }
  return pairs.map(({ first, second, value }) => ({ first, second, value }));
}

import { apply, type Expr, input } from '../../formula/expr.js';
import { inputsRead, substitute, topological } from '../../formula/graph.js';
import { boundsOf } from '../../formula/interval.js';
import { dynamicsFormulas, type Model } from '../../model/model.js';

/**
 * Whether the model's formulas make sense far from where its paths go. Quadrature and drawn points visit states that a
 * simulation would meet once in a billion paths, or never, and the root of a negative number there must not fail a job.
 */
export function isDefinedEverywhere({ factors, terms, allowed }: Model): boolean {
  const formulas = [...Object.values(terms), allowed, ...factors.flatMap(({ dynamics }) => dynamicsFormulas(dynamics))];
  const state = factors.map(({ dynamics, initial }, i) =>
    dynamics.kind === 'gbm' && initial > 0 ? apply('abs', input('state', i)) : undefined,
  );
  const isSafe = ({ op, args: [first, second], table }: Expr) => {
    if (!first?.reads('state')) return true;
    if (table?.interpolation === 'index') {
      const read = inputsRead([first], 'state');
      const { low, high } = boundsOf(first);
      return high - low < 2 ** 32 || (read.length === 1 && factors[read[0]].dynamics.kind === 'next');
    }
    const needsPositive =
      op === 'log' || op === 'sqrt' || (op === 'pow' && !(second.isConstant && second.value % 1 === 0));
    return !needsPositive || boundsOf(substitute([first], { state })[0]).low >= 0;
  };
  return topological(formulas.filter((formula) => formula !== undefined)).every(isSafe);
}

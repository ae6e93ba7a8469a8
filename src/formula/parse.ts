import { LIMITS } from '../limits.js';
import { quote } from '../phrases.js';

/** Offsets into a text: from the first, up to the second. */
export type Span = readonly [from: number, to: number];

/** Every node keeps its place in the text, so that an error can underline it. */
export type Syntax = { span: Span } & (
  | { type: 'number'; value: number }
  | { type: 'name'; name: string }
  | { type: 'call'; name: string; args: Syntax[] }
  | { type: 'list'; items: Syntax[] }
  | { type: 'index'; target: Syntax; index: Syntax }
  | { type: 'prefix'; operator: string; operand: Syntax }
  /** Operators applied from the left. A long sum is one node, so it is not deep. */
  | { type: 'chain'; first: Syntax; rest: { operator: Token; operand: Syntax }[] }
);

interface Token {
  text: string;
  span: Span;
}

export const NAME = /^[\p{L}_][\p{L}\p{N}_]*$/u;
export const KEYWORDS = ['and', 'or', 'not'];

const TOKEN = /(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[\p{L}_][\p{L}\p{N}_.]*|[<>=!]=|\*\*|&&|\|\||<>|\S/gu;
const [NOT, COMPARISON, SIGN, POWER] = [3, 4, 7, 8];
const PRECEDENCE = new Map([
  ['or', 1],
  ['and', 2],
  ...['<', '<=', '>', '>=', '==', '!='].map((operator) => [operator, COMPARISON] as const),
  ['+', 5],
  ['-', 5],
  ['*', 6],
  ['/', 6],
  ['^', POWER],
]);

/** What people bring from other languages, and what to write instead. */
const FOREIGN = new Map(
  Object.entries({
    '**': 'Write ^ for a power.',
    '=': 'Write == to compare.',
    '<>': 'Write != for "not equal".',
    '&&': 'Write "and".',
    '||': 'Write "or".',
    '!': 'Write "not".',
    '%': 'Write 0.05 for 5%, and mod(a, b) for a remainder.',
    '?': 'Write if(condition, a, b).',
    ';': 'Separate arguments with commas.',
    ',': 'Write numbers with a decimal point and no separators.',
    '−': 'Write the plain minus sign, -.',
    '–': 'Write the plain minus sign, -.',
    '×': 'Write * to multiply.',
    '≤': 'Write <=.',
    '≥': 'Write >=.',
    AND: 'Write "and".',
    OR: 'Write "or".',
  }),
);

export function parseFormula(text: string, fail: (message: string, span: Span) => never): Syntax {
  const tokens: Token[] = Array.from(text.matchAll(TOKEN), (m) => ({
    text: m[0],
    span: [m.index, m.index + m[0].length],
  }));
  if (tokens.length === 0) fail('the formula is empty. Write a number or a formula.', [0, 0]);
  const date = /\b(19|20)\d\d-[01]\d-[0-3]\d\b/.exec(text);
  if (date)
    fail('a date in a formula would be read as a subtraction. Put it in the points of a curve, and call that with t.', [
      date.index,
      date.index + 10,
    ]);
  tokens.push({ text: '', span: [text.length, text.length] });
  let at = 0;
  let depth = 0;

  const accept = (wanted: string) => tokens[at].text === wanted && ++at > 0;
  const since = (start: Span): Span => [start[0], tokens[at - 1].span[1]];

  function unexpected(remedy: string): never {
    const { text, span } = tokens[at];
    const isThousands = /^_?\d{3}/.test(text) && /^\d+$/.test(tokens[at - 1]?.text ?? '');
    return fail(
      `${text ? `unexpected ${quote(text)}` : 'the formula ends too soon'}. ${FOREIGN.get(isThousands ? ',' : text) ?? remedy}`,
      span,
    );
  }

  function close(opening: Token): void {
    const closing = opening.text === '(' ? ')' : ']';
    if (!tokens[at].text) fail(`this "${opening.text}" is never closed. Add "${closing}".`, opening.span);
    if (!accept(closing)) unexpected(`Put an operator or "${closing}" here.`);
  }

  function items(opening: Token): Syntax[] {
    const found: Syntax[] = [];
    if (opening.text === '[' || tokens[at].text !== ')')
      do found.push(expression(0));
      while (accept(','));
    close(opening);
    return found;
  }

  function atom(): Syntax {
    const token = tokens[at];
    const { text, span } = token;
    if (accept('[')) return { type: 'list', items: items(token), span: since(span) };
    if (accept('(')) {
      const inner = expression(0);
      close(token);
      return inner;
    }
    const isNumber = /^\.?\d/.test(text);
    if (!isNumber && (!/^[\p{L}_]/u.test(text) || KEYWORDS.includes(text))) unexpected('Put a number or a name here.');
    at++;
    if (isNumber) return { type: 'number', value: Number(text), span };
    if (accept('(')) return { type: 'call', name: text, args: items(tokens[at - 1]), span: since(span) };
    return { type: 'name', name: text, span };
  }

  function operand(): Syntax {
    const { text, span } = tokens[at];
    if (accept('-') || accept('+') || accept('not'))
      return { type: 'prefix', operator: text, operand: expression(text === 'not' ? NOT : SIGN), span: since(span) };
    let target = atom();
    for (let opening = tokens[at]; accept('['); opening = tokens[at]) {
      const index = expression(0);
      if (tokens[at].text === ',') fail('an index is one number. Write m[i][j] for a matrix.', tokens[at].span);
      close(opening);
      target = { type: 'index', target, index, span: since(span) };
    }
    return target;
  }

  /** Reads on while operators bind tighter than `floor`. */
  function expression(floor: number): Syntax {
    const start = tokens[at].span;
    if (++depth > LIMITS.formulaDepth)
      fail(`the formula is nested over ${LIMITS.formulaDepth} deep, the limit. Name its parts under define.`, start);
    const first = operand();
    const rest = [];
    for (let previous = 0; (PRECEDENCE.get(tokens[at].text) ?? 0) > floor; ) {
      const operator = tokens[at++];
      const precedence = PRECEDENCE.get(operator.text) as number;
      if (precedence === COMPARISON && previous === COMPARISON)
        fail('comparisons cannot be chained. Write a < b and b < c.', operator.span);
      rest.push({ operator, operand: expression(precedence === POWER ? SIGN : precedence) });
      previous = precedence;
    }
    depth--;
    return rest.length === 0 ? first : { type: 'chain', first, rest, span: since(start) };
  }

  const syntax = expression(0);
  if (tokens[at].text)
    unexpected(/^[)\]]/.test(tokens[at].text) ? 'Remove it, or open it.' : 'Put an operator, such as *, before it.');
  return syntax;
}

/** The parts that a formula joins with `and` at its top level. */
export function conjunctsOf(syntax: Syntax): Syntax[] {
  if (syntax.type !== 'chain' || syntax.rest.at(-1)?.operator.text !== 'and') return [syntax];
  const firstAnd = syntax.rest.findIndex(({ operator }) => operator.text === 'and');
  const span: Span = [syntax.span[0], syntax.rest[firstAnd].operator.span[0]];
  return [
    { ...syntax, rest: syntax.rest.slice(0, firstAnd), span },
    ...syntax.rest.slice(firstAnd).map(({ operand }) => operand),
  ];
}

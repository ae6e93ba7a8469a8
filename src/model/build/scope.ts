import { apply, constant, type Expr, INPUT_KINDS, type InputKind, readTable } from '../../formula/expr.js';
import { type FormulaFunction, FUNCTIONS, OPERATORS } from '../../formula/functions.js';
import { conjunctsOf, KEYWORDS, NAME, parseFormula, type Span, type Syntax } from '../../formula/parse.js';
import type { Table } from '../../formula/scalar-functions.js';
import { elementwise, pick, type Site, scalarsOf, stack, type Value } from '../../formula/values.js';
import { LIMITS } from '../../limits.js';
import { nearest, quote, showCount, showNumber } from '../../phrases.js';
import type { ModelDocument } from '../read/document.js';
import { showPath } from '../read/yaml-text.js';
import type { KeyPath } from '../source.js';

/** The table that a curve reads for this argument. */
export type Curve = (x: Expr, site: Site) => Table;

/** What a name stands for. It is built on first use, so names may be declared in any order. */
export interface Meaning {
  /** The input that the name is, if it is one. */
  kind?: InputKind;
  build(site: Site): Value | Curve;
  isCurve?: boolean;
}

interface Entry extends Meaning {
  /** Empty for a built-in name. */
  path: KeyPath;
  built?: { value: Value | Curve; reads: InputKind[] };
}

/** The formula being built. */
interface Context {
  path: KeyPath;
  mayRead: readonly InputKind[];
  /** Inside a branch of `if` that parameters rule out, where an index may be off its vector. */
  untaken?: boolean;
}

const ONLY_MOVES = 'It exists only in switch and allowed, and in the limits under change.';
const MISPLACED: Partial<Record<InputKind, [what: string, remedy?: string]>> = {
  state: ['a random factor'],
  level: ['a regime'],
  control: ['a control', 'Controls may appear in the dynamics, running, discountRate and track.'],
  noise: [
    'a noise',
    'A noise may appear only in "next" or as a key of "diffusion": make it a factor to use it elsewhere.',
  ],
  toLevel: ['part of a move', ONLY_MOVES],
  change: ['part of a move', ONLY_MOVES],
};

/** The names of a model, and the meaning of formulas written with them. */
export class Scope {
  private readonly entries = new Map<string, Entry>();
  private readonly building: string[] = [];
  private operations = 0;
  private depth = 0;

  constructor(
    private readonly document: ModelDocument,
    private readonly forgiveRounding: Site['forgiveRounding'],
  ) {}

  /** Adds a name that the model did not choose: `pi`, or `to.level`. */
  provide(name: string, meaning: Meaning): void {
    this.entries.set(name, { ...meaning, path: [] });
  }

  declare(section: string, name: string, meaning: Meaning): void {
    const path = [section, name];
    const refuse = (message: string) => this.document.fail(path, message, 'key');
    const earlier = this.entries.get(name)?.path;
    if (!NAME.test(name))
      refuse(`${quote(name)} cannot be used in a formula. Use letters, digits and _, starting with a letter.`);
    if (earlier?.length === 0 || KEYWORDS.includes(name) || (meaning.isCurve && FUNCTIONS.has(name)))
      refuse(`${quote(name)} is a built-in name. Choose another.`);
    if (earlier) refuse(`${quote(name)} is already declared at ${showPath(earlier)}. Rename one of them.`);
    this.entries.set(name, { ...meaning, path });
  }

  knows(name: string): boolean {
    return this.entries.has(name);
  }

  /** Whether a node is the value of this built-in name. */
  isProvided(name: string, node: Expr): boolean {
    const entry = this.entries.get(name);
    return entry?.path.length === 0 && entry.built?.value === node;
  }

  /** The first name that stands for a node. */
  nameOf(node: Expr): string | undefined {
    for (const [name, { built }] of this.entries) if (built?.value === node) return name;
    return undefined;
  }

  /** Builds a name even if nothing uses it, so that its errors show. */
  check(name: string): void {
    const entry = this.entries.get(name) as Entry;
    this.resolve(name, entry, this.site(entry.path));
  }

  /** Builds the number, formula or list written at `path`. */
  value(path: KeyPath, mayRead: readonly InputKind[]): Value {
    const written = this.document.raw(path);
    if (typeof written === 'number') return constant(written);
    if (Array.isArray(written))
      return stack(
        written.map((_, i) => this.value([...path, i], mayRead)),
        this.site(path),
      );
    if (typeof written !== 'string') this.document.fail(path, 'a number or a formula is needed here.');
    const syntax = parseFormula(written, (message, span) => this.document.fail(path, message, span));
    return this.evaluate(syntax, { path, mayRead });
  }

  /** The conditions that the scalar formula at `path` joins with `and`, each with its text. */
  conjuncts(path: KeyPath, mayRead: readonly InputKind[]): { text: string; value: Expr }[] {
    const text = String(this.document.raw(path));
    const syntax = parseFormula(text, (message, span) => this.document.fail(path, message, span));
    return conjunctsOf(syntax).map((part) => ({
      text: text
        .slice(...part.span)
        .replace(/\s+/g, ' ')
        .trim(),
      value: this.evaluate(part, { path, mayRead }) as Expr,
    }));
  }

  private site(path: KeyPath, span?: Span): Site {
    const fail = (message: string) => this.document.fail(path, message, span);
    const spend = (operations: number) => {
      this.operations += operations;
      if (this.operations > LIMITS.operations)
        fail(`the formulas come to over ${showCount(LIMITS.operations)} operations, the limit. Use smaller vectors.`);
    };
    return { fail, spend, forgiveRounding: this.forgiveRounding };
  }

  private resolve(name: string, entry: Entry, site: Site): NonNullable<Entry['built']> {
    if (entry.built) return entry.built;
    if (this.building.includes(name)) {
      const cycle = [...this.building.slice(this.building.indexOf(name)), name].join(' -> ');
      site.fail(`${quote(name)} depends on itself, in the cycle ${cycle}. Rewrite one of these without the next.`);
    }
    this.building.push(name);
    const value = entry.build(site);
    this.building.pop();
    const scalars = entry.isCurve ? [] : scalarsOf(value as Value);
    entry.built = { value, reads: INPUT_KINDS.filter((kind) => scalars.some((scalar) => scalar.reads(kind))) };
    return entry.built;
  }

  private evaluate(syntax: Syntax, context: Context): Value {
    const site = this.site(context.path, syntax.span);
    if (++this.depth > LIMITS.definitionDepth)
      site.fail(
        `formulas and the names they use are nested over ${showCount(LIMITS.definitionDepth)} deep, the limit. Declare each name before its use.`,
      );
    const value = this.evaluateNode(syntax, context, site);
    this.depth--;
    return value;
  }

  private evaluateNode(syntax: Syntax, context: Context, site: Site): Value {
    switch (syntax.type) {
      case 'number':
        return constant(syntax.value);
      case 'name':
        return this.read(syntax.name, context, site);
      case 'call':
        return this.call(syntax, context, site);
      case 'list':
        return stack(
          syntax.items.map((item) => this.evaluate(item, context)),
          site,
        );
      case 'index':
        return this.index(syntax, context, site);
      case 'prefix': {
        const operand = this.evaluate(syntax.operand, context);
        if (syntax.operator === '+') return operand;
        return elementwise([operand], site, (x) => apply(syntax.operator === '-' ? 'neg' : 'not', x));
      }
      case 'chain':
        return syntax.rest.reduce(
          (left, { operator, operand }) =>
            elementwise(
              [left, this.evaluate(operand, context)],
              this.site(context.path, operator.span),
              OPERATORS[operator.text],
            ),
          this.evaluate(syntax.first, context),
        );
    }
  }

  private read(name: string, { mayRead }: Context, site: Site): Value {
    const entry = this.entries.get(name);
    if (entry?.isCurve) site.fail(`${quote(name)} is a curve. Call it, as in ${name}(t).`);
    if (!entry) {
      if (FUNCTIONS.has(name)) site.fail(`${quote(name)} is a function. Call it, as in ${name}(x).`);
      const meant = nearest(name, this.entries.keys());
      const remedy = /^(to|change)\./.test(name)
        ? 'Name an axis under regimes.'
        : 'Declare it under parameters or define.';
      site.fail(`unknown name ${quote(name)}. ${meant ? `Did you mean ${quote(meant)}?` : remedy}`);
    }
    const refuse = (kind: InputKind, verb: string) => {
      const [what, remedy = 'Remove it from this formula.'] = MISPLACED[kind] ?? ['the running time'];
      site.fail(
        `${quote(name)} ${verb} ${what}, which has no value here. ${mayRead.length > 0 ? remedy : 'Use only numbers and parameters.'}`,
      );
    };
    if (entry.kind && !mayRead.includes(entry.kind)) refuse(entry.kind, 'is');
    const { value, reads } = this.resolve(name, entry, site);
    for (const kind of reads) if (!mayRead.includes(kind)) refuse(kind, 'depends on');
    return value as Value;
  }

  private callee(name: string, site: Site): FormulaFunction {
    const entry = this.entries.get(name);
    if (entry?.isCurve) {
      const curve = this.resolve(name, entry, site).value as Curve;
      return { takes: ['x'], build: (args, at) => elementwise(args, at, (x) => readTable(curve(x, at), x)) };
    }
    const builtIn = FUNCTIONS.get(name);
    if (builtIn) return builtIn;
    if (entry)
      site.fail(`${quote(name)} is not a function. Write ${name} * (…) to multiply, or ${name}[i] for an item.`);
    const curves = [...this.entries].flatMap(([other, { isCurve }]) => (isCurve ? [other] : []));
    const meant = name === 'ln' ? 'log' : nearest(name, [...curves, ...FUNCTIONS.keys()]);
    const remedy = meant
      ? `Did you mean ${quote(meant)}?`
      : `Declare it under curves, or use ${[...FUNCTIONS.keys()].join(' ')}.`;
    return site.fail(`unknown function ${quote(name)}. ${remedy}`);
  }

  private call({ name, args, span }: Syntax & { type: 'call' }, context: Context, site: Site): Value {
    const { takes, build } = this.callee(name, this.site(context.path, [span[0], span[0] + name.length]));
    if (takes.at(-1) === '…' ? args.length === 0 : args.length !== takes.length)
      site.fail(
        `${name} is given ${args.length} argument${args.length === 1 ? '' : 's'}. Write ${name}(${takes.join(', ')}).`,
      );
    const first = this.evaluate(args[0], context);
    const untaken = name === 'if' && !Array.isArray(first) && first.isConstant ? +(first.value !== 0) : -1;
    const rest = args
      .slice(1)
      .map((arg, i) => this.evaluate(arg, i === untaken ? { ...context, untaken: true } : context));
    return build([first, ...rest], site);
  }

  private index(syntax: Syntax & { type: 'index' }, context: Context, site: Site): Value {
    const items = this.evaluate(syntax.target, context);
    const index = this.evaluate(syntax.index, context);
    const indexSite: Site = this.site(context.path, syntax.index.span);
    if (!Array.isArray(items)) site.fail('a single number has no items. Remove the index, or give the name a size.');
    if (Array.isArray(index)) indexSite.fail('an index must be a single number.');
    if (index.isConstant && items[index.value]) return items[index.value];
    if (index.isConstant && !context.untaken)
      indexSite.fail(`there is no item ${showNumber(index.value)}. Use a whole number from 0 to ${items.length - 1}.`);
    return pick(items, index, syntax.target.type === 'name' ? syntax.target.name : 'vector', site);
  }
}

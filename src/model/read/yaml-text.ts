import {
  type Document,
  isAlias,
  isCollection,
  isMap,
  isNode,
  isScalar,
  isSeq,
  type Node,
  parseDocument,
  type Scalar,
  type YAMLError,
} from 'yaml';
import { SwitchyardError } from '../../errors.js';
import type { Span } from '../../formula/parse.js';
import { LIMITS } from '../../limits.js';
import { quote, showCount } from '../../phrases.js';
import type { KeyPath } from '../source.js';

/** What to underline at a path: its key, or a part of its formula. By default, its value. */
export type Focus = 'key' | Span;

const EXCERPT_WIDTH = 120;
const QUOTE_IT = 'Put the whole formula in quotes.';

/** Lines that YAML refuses, and what to do about each. */
const SLIPS: [RegExp, string][] = [
  [/^\s*```/, 'Remove the lines of backticks around the model.'],
  [/^\s*\/[/*]/, 'Start a comment with #.'],
  [/\w\[|\]\s*[-+*/^]/, `YAML reads the square brackets of a formula as a list here. ${QUOTE_IT}`],
  [/: +- /, 'YAML reads "- " as the start of a list. Remove the space after the minus sign.'],
];

export const showPath = (path: KeyPath) =>
  path.map((key, i) => (typeof key === 'number' ? `[${key}]` : i > 0 ? `.${key}` : key)).join('');

/** A line of the source, with carets under the first `width` characters of `tail`. */
function excerpt(head: string, tail: string, width: number): string {
  const left = head.trimStart();
  const shown = left.length > EXCERPT_WIDTH ? `...${left.slice(-EXCERPT_WIDTH / 2)}` : left;
  const carets = '^'.repeat(Math.max(1, Math.min(width, tail.length)));
  return shown + tail ? `\n  ${shown}${tail}\n  ${' '.repeat(shown.length)}${carets}` : '';
}

/** Control characters in a file must not reach the terminal. */
function inputError(place: string, path: KeyPath, message: string): SwitchyardError {
  const text = `${place}  ${path.length > 0 ? `${showPath(path)}: ` : ''}${message}`;
  return new SwitchyardError('invalid-input', text.replace(/[^\P{Cc}\n]/gu, ' '));
}

/** One YAML text, a model file or the value of an override, that can point at its own lines. */
export class YamlText {
  readonly data: unknown;
  private readonly document: Document;
  private readonly anchors = new Map<string, { node: Node; data: unknown; values: number }>();
  private readonly aliased = new Map<unknown, Node>();
  private values = 0;

  /** `root` is where the text stands in the model. An override shows `lead` before its text, and no line number. */
  constructor(
    private readonly label: string,
    private readonly text: string,
    readonly root: KeyPath = [],
    private readonly lead = '',
  ) {
    this.document = parseDocument(text, { schema: 'core', uniqueKeys: false, prettyErrors: false, merge: false });
    const [problem] = [...this.document.errors, ...this.document.warnings.filter(isUnknownTag)];
    if (problem) this.failAt(problem.pos, [], this.explain(problem));
    this.data = this.toData(this.document.contents, root, false);
  }

  /** Whether the text holds the whole of `path`. */
  has(path: KeyPath): boolean {
    return this.find(path).complete;
  }

  fail(path: KeyPath, message: string, focus?: Focus): never {
    const { key, node, complete } = this.find(path);
    if (complete && typeof focus === 'object' && isScalar(node)) this.failAt(this.spanIn(node, focus), path, message);
    if (this.lead && !key && focus === 'key') this.failInLead(path, message);
    const isBlock = isCollection(node) && !node.flow;
    const isEmpty = !node?.range || node.range[0] === node.range[1];
    const target = !complete || focus === 'key' || isBlock || isEmpty ? (key ?? node) : node;
    this.failAt(spanOf(target), path, message);
  }

  private find(path: KeyPath): { key?: Node; node?: Node; complete: boolean } {
    let key: Node | undefined;
    let node = this.document.contents ?? undefined;
    for (const step of path.slice(this.root.length)) {
      const pair = isMap(node) ? node.items.find((item) => keyName(item.key) === String(step)) : undefined;
      const child = isSeq(node) ? node.items[Number(step)] : pair?.value;
      if (!pair && !child) return { key, node, complete: false };
      key = isNode(pair?.key) ? pair.key : undefined;
      node = this.aliased.get(child) ?? (isNode(child) ? child : undefined);
    }
    return { key, node, complete: true };
  }

  /** Follows a formula through quotes, folded lines and indentation, by counting its visible characters. */
  private spanIn(scalar: Scalar, [from, to]: Span): Span {
    const value = String(scalar.value);
    const [start, end] = spanOf(scalar);
    const isBlock = scalar.type === 'BLOCK_FOLDED' || scalar.type === 'BLOCK_LITERAL';
    const first = isBlock ? this.text.indexOf('\n', start) : start + +(scalar.type !== 'PLAIN');
    const visible = /\\[nrt]|\\\s|(\\u[\da-f]{4}|\\?\S)/gi;
    const offsets = [...this.text.slice(first, end).matchAll(visible)].flatMap((m) => (m[1] ? [first + m.index] : []));
    const countBefore = (offset: number) => value.slice(0, offset).replace(/\s/g, '').length;
    const last = (offsets[countBefore(to) - 1] ?? first - 1) + 1;
    return [from < to ? (offsets[countBefore(from)] ?? last) : last, last];
  }

  private failAt([from, to]: Span, path: KeyPath, message: string): never {
    const before = this.text.slice(0, from).split('\n');
    const head = before[before.length - 1];
    const place = this.lead ? this.label : `${this.label}:${before.length}:${head.length + 1}`;
    const tail = /^[^\r\n]*/.exec(this.text.slice(from, from + EXCERPT_WIDTH))?.[0] ?? '';
    throw inputError(place, path, message + excerpt(before.length === 1 ? this.lead + head : head, tail, to - from));
  }

  /** The keys of an override stand before its text. */
  private failInLead(path: KeyPath, message: string): never {
    const key = String(path.at(-1));
    const at = Math.max(0, this.lead.lastIndexOf(key));
    const tail = (this.lead.slice(at) + this.text).split('\n', 1)[0].slice(0, EXCERPT_WIDTH);
    throw inputError(this.label, path, message + excerpt(this.lead.slice(0, at), tail, key.length));
  }

  private explain({ code, message, pos }: YAMLError): string {
    if (code === 'MULTIPLE_DOCS') return 'a second YAML document begins here. Keep one model in a file.';
    if (code === 'TAB_AS_INDENT') return 'YAML does not allow a tab as indentation. Indent with spaces.';
    if (code === 'RESOURCE_EXHAUSTION') return `this is nested too deeply. The limit is ${LIMITS.yamlDepth} levels.`;
    const line = this.text.slice(this.text.lastIndexOf('\n', pos[0]) + 1, pos[1] + 1);
    const remedy =
      SLIPS.find(([pattern]) => pattern.test(line))?.[1] ??
      'Check the indentation, colons, brackets and quotes here and on the line before.';
    return `this is not valid YAML or JSON (${message.split('\n')[0].slice(0, 200)}). ${remedy}`;
  }

  /** Plain data. An alias shares its anchor's data, and counts its full size towards the limit. */
  private toData(node: unknown, path: KeyPath, inFlow: boolean): unknown {
    if (!isNode(node)) return null;
    const refuse = (message: string) => this.failAt(spanOf(node), path, message);
    if (path.length > LIMITS.yamlDepth) refuse(`this is nested too deeply. The limit is ${LIMITS.yamlDepth} levels.`);
    if (isAlias(node)) {
      const anchor = this.anchors.get(node.source);
      if (!anchor) return refuse(`no finished anchor &${node.source} stands before this alias. Put the anchor first.`);
      this.values += anchor.values;
      if (this.values > LIMITS.yamlValues)
        refuse(`aliases expand the file past ${showCount(LIMITS.yamlValues)} values. Use parameters or define.`);
      this.aliased.set(node, anchor.node);
      return anchor.data;
    }
    const valuesBefore = this.values++;
    let data: unknown;
    if (isMap(node)) data = this.toObject(node.items, path, node.flow === true);
    else if (isSeq(node)) data = node.items.map((item, i) => this.toData(item, [...path, i], node.flow === true));
    else {
      data = node.value;
      if (inFlow && node.type === 'PLAIN' && this.isCutAtComma(node))
        refuse(`inside {…} or […], YAML splits a formula at its commas. ${QUOTE_IT}`);
      if (inFlow && this.isCutNumber(node))
        refuse(
          'inside {…} or […], YAML splits a number at its comma. Write it with a decimal point and no separators.',
        );
    }
    if (node.anchor) this.anchors.set(node.anchor, { node, data, values: this.values - valuesBefore });
    return data;
  }

  private toObject(pairs: { key: unknown; value: unknown }[], path: KeyPath, inFlow: boolean): object {
    const entries = new Map<string, unknown>();
    for (const { key, value } of pairs) {
      const name = keyName(key);
      const refuse = (message: string) => this.failAt(spanOf(key ?? value), path, message);
      if (name === undefined) return refuse('a key must be a plain word.');
      if (name === '__proto__') refuse('"__proto__" is reserved. Choose another name.');
      if (name === '<<') refuse('YAML 1.2 has no merge key. Write the keys out, or alias the whole value.');
      if (entries.has(name)) refuse(`${quote(name)} is given twice. Remove or rename one.`);
      entries.set(name, this.toData(value, [...path, name], inFlow));
    }
    return Object.fromEntries(entries);
  }

  /** The second half of `1,000` or `0,05`. */
  private isCutNumber(scalar: Scalar): boolean {
    const [start] = spanOf(scalar);
    return /^\d,0\d/.test(this.text.slice(Math.max(0, start - 2), start + 2));
  }

  private isCutAtComma(scalar: Scalar): boolean {
    const text = String(scalar.value);
    const end = spanOf(scalar)[1];
    return text.split('(').length > text.split(')').length && /^\s*,/.test(this.text.slice(end, end + 20));
  }
}

const isUnknownTag = (warning: YAMLError) => warning.code === 'TAG_RESOLVE_FAILED';
const keyName = (key: unknown) => (isScalar(key) ? (key.source ?? String(key.value)) : undefined);
const spanOf = (node: unknown): Span => (isNode(node) && node.range ? [node.range[0], node.range[1]] : [0, 0]);

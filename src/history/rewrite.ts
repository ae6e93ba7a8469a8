/** Puts new values into the text of a model, and changes no other character. */

import { isAbsolute, relative, resolve } from 'node:path';
import { isNode, isSeq, type Node, parseDocument } from 'yaml';
import { refuse } from '../errors.js';
import { isRecord } from '../model/read/document.js';
import type { KeyPath, ModelSource } from '../model/source.js';
import { showRounded } from '../phrases.js';
import type { Numbers } from './parameters.js';

const DIGITS = 10;

const show = (value: Numbers): string =>
  Array.isArray(value) ? `[${value.map(show).join(', ')}]` : showRounded(value, DIGITS);

/** `folders` are those of the old file and the new, since curve files are named from there. */
export function rewriteModel(
  { text, fileName }: ModelSource,
  parameters: ReadonlyMap<string, Numbers>,
  folders: { from: string; to: string },
): string {
  const document = parseDocument(text);
  const edits: { node: Node; text: string }[] = [];
  const replace = (path: KeyPath, written: string) => {
    const node = document.getIn(path, true);
    if (!isNode(node) || node.anchor)
      refuse(
        `Cannot write ${path.join('.')}: ${fileName} lacks it, or gives it an anchor. Give it a plain value there.`,
      );
    edits.push({ node, text: written });
  };
  const place = (path: KeyPath, value: Numbers): void => {
    const node = document.getIn(path, true);
    if (!Array.isArray(value) || !isSeq(node) || node.anchor) replace(path, show(value));
    else if (node.items.length !== value.length) replace(path, show(value));
    else for (const [i, item] of value.entries()) place([...path, i], item);
  };
  for (const [name, value] of parameters) place(['parameters', name], value);

  const { curves } = document.toJS({ maxAliasCount: -1 });
  for (const [name, curve] of Object.entries(isRecord(curves) ? curves : {})) {
    if (!isRecord(curve) || typeof curve.file !== 'string' || isAbsolute(curve.file)) continue;
    if (resolve(folders.from) === resolve(folders.to)) continue;
    replace(['curves', name, 'file'], JSON.stringify(relative(folders.to, resolve(folders.from, curve.file))));
  }

  const spans = edits.map(({ node, text: written }) => ({ range: node.range as number[], written }));
  return spans
    .sort((a, b) => b.range[0] - a.range[0])
    .reduce((whole, { range: [from, to], written }) => {
      // A block's range takes in the line break that ends it.
      const end = from + whole.slice(from, to).trimEnd().length;
      return whole.slice(0, from) + written + whole.slice(end);
    }, text);
}

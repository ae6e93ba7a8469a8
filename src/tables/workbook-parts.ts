/** The container of a workbook: a zip archive of XML parts that name one another (ECMA-376, part 2). */
import { posix } from 'node:path';
import { unzipSync } from 'fflate';
import { Parser } from 'saxen';
import { LIMITS, refuseLargeFile } from '../limits.js';

export type Attributes = Record<string, string | undefined>;

export interface Listener {
  open?(tag: string, attributes: Attributes, parent: string): void;
  /** `text` is what stands between this tag and the one before. */
  close?(tag: string, text: string, parent: string): void;
}

/** Writers choose their own prefixes, and the strict format has other namespaces than the usual one. */
const withoutPrefix = (name: string) => name.slice(name.indexOf(':') + 1);

export const isTrue = (value?: string) => value === '1' || value === 'true';

export class WorkbookParts {
  private readonly parts: Map<string, Uint8Array>;

  constructor(bytes: Uint8Array, fileName: string) {
    let total = 0;
    const unpacked = unzipSync(bytes, {
      filter({ name, originalSize }) {
        if (!/\.(xml|rels)$/i.test(name)) return false;
        total += originalSize;
        refuseLargeFile(`${fileName}, unpacked`, total, LIMITS.unpackedWorkbookBytes);
        return true;
      },
    });
    const entries = Object.entries(unpacked);
    this.parts = new Map(entries.map(([name, data]) => [name.replaceAll('\\', '/').toLowerCase(), data]));
  }

  has(path: string): boolean {
    return this.parts.has(path.toLowerCase());
  }

  /** Throws if the part is absent, or is not XML. */
  read(path: string, { open, close }: Listener): void {
    const bytes = this.parts.get(path.toLowerCase());
    if (!bytes) throw new Error(`The workbook lacks ${path}.`);
    const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8';
    const stack = [''];
    let text = '';
    const parser = new Parser();
    parser.on('openTag', (name, written, decode) => {
      const [tag, attributes] = [withoutPrefix(name), {} as Attributes];
      for (const [key, value] of Object.entries(written())) attributes[withoutPrefix(key)] = decode(value);
      open?.(tag, attributes, stack[stack.length - 1]);
      stack.push(tag);
      text = '';
    });
    parser.on('text', (more, decode) => {
      text += decode(more);
    });
    parser.on('cdata', (more) => {
      text += more;
    });
    parser.on('closeTag', () => {
      const tag = stack.pop() as string;
      close?.(tag, text, stack[stack.length - 1]);
    });
    parser.parse(new TextDecoder(encoding).decode(bytes));
  }

  /** The parts that one part points to. `''` is the archive itself. */
  linksOf(path: string): { id?: string; type: string; path: string }[] {
    const folder = path === '' ? '' : posix.dirname(path);
    const list = posix.join(folder, '_rels', `${posix.basename(path)}.rels`);
    const links: ReturnType<WorkbookParts['linksOf']> = [];
    const open: Listener['open'] = (tag, { Id, Type = '', Target = '' }) => {
      if (tag === 'Relationship')
        links.push({ id: Id, type: posix.basename(Type), path: posix.resolve('/', folder, Target).slice(1) });
    };
    if (this.has(list)) this.read(list, { open });
    return links;
  }
}

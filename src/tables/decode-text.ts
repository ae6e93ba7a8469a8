import { isUtf8 } from 'node:buffer';
import { refuse } from '../errors.js';
import { headingKey } from './sheet.js';

const SAMPLE_BYTES = 65_536;
const CODE_PAGES = [
  ...[1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874].map((number) => `windows-${number}`),
  ...['macintosh', 'iso-8859-2', 'iso-8859-15', 'koi8-r', 'ibm866', 'shift_jis', 'euc-jp', 'gb18030', 'big5', 'euc-kr'],
];

/** UTF-16 with no byte-order mark shows in its zero bytes: most characters of a model or a table are ASCII. */
function utf16Order(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  const sample = bytes.subarray(0, 2000);
  const zerosAt = (parity: number) => sample.filter((byte, i) => byte === 0 && i % 2 === parity).length;
  if (zerosAt(1) > sample.length / 4) return 'utf-16le';
  return zerosAt(0) > sample.length / 4 ? 'utf-16be' : undefined;
}

function tryDecoding(bytes: Uint8Array, encoding: string): string | undefined {
  // Decoding as a stream takes several times the memory.
  if (encoding === 'utf-8') return isUtf8(bytes) ? new TextDecoder().decode(bytes) : undefined;
  try {
    // Streaming avoids a shortcut in some versions of Node that reads Windows-1252 as Latin-1, and so loses the euro.
    const decoder = new TextDecoder(encoding, { fatal: true });
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

/** UTF-8 into which a few bytes of another encoding were pasted. */
function decodeDamaged(bytes: Uint8Array): string | undefined {
  const text = new TextDecoder().decode(bytes);
  const count = (pattern: RegExp) => text.match(pattern)?.length ?? 0;
  return count(/[^\0-\x7f\uFFFD]/g) >= count(/\uFFFD/g) ? text : undefined;
}

/** A heading or two are too little for statistics, so the code page that gives the expected words comes first. */
function decodeExpecting(bytes: Uint8Array, expected: readonly string[]): string | undefined {
  const words = expected.filter((word) => /\P{ASCII}/u.test(word)).map(headingKey);
  for (const codePage of words.length > 0 ? CODE_PAGES : []) {
    const text = tryDecoding(bytes, codePage);
    const head = headingKey(text?.slice(0, SAMPLE_BYTES) ?? '');
    if (words.every((word) => head.includes(word))) return text;
  }
  return undefined;
}

/** A few lone accents are too little to go by, and are most often Western European. */
async function decodeLegacy(bytes: Uint8Array): Promise<string | undefined> {
  const { analyse } = await import('chardet');
  // Words in ASCII say nothing of the code page, and would drown out the others.
  const words = Buffer.from(bytes.subarray(0, SAMPLE_BYTES))
    .toString('latin1')
    .split(/[\t\n\r ,;"]+/);
  const foreign = words.filter((word) => /[\x80-\xff]{3}/.test(word));
  const [best] = foreign.length > 0 ? analyse(Buffer.from(` ${foreign.join(' ')} `, 'latin1')) : [];
  return (best?.confidence > 10 ? tryDecoding(bytes, best.name) : undefined) ?? tryDecoding(bytes, 'windows-1252');
}

/** Reads UTF-8, UTF-16 or a legacy code page, and drops a byte-order mark. `expected` are words that the file should hold. */
export async function decodeText(
  bytes: Uint8Array,
  fileName: string,
  expected: readonly string[] = [],
): Promise<string> {
  const text =
    tryDecoding(bytes, utf16Order(bytes) ?? 'utf-8') ??
    decodeExpecting(bytes, expected) ??
    decodeDamaged(bytes) ??
    (await decodeLegacy(bytes));
  if (text === undefined || text.includes('\0')) refuse(`${fileName}: this is not a text file. Save it as UTF-8 text.`);
  return text;
}

/** A short word of another script is too little to tell its code page, and comes out as Western accents and signs. */
export const looksGarbled = (text: string) => /(?<![a-z])[¡-ÿ]{3,}(?![a-z])|[a-z][³¹¿][a-z]|ƒ.ƒ|\uFFFD/i.test(text);

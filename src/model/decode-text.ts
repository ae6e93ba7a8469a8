import { SwitchyardError } from '../errors.js';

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
  try {
    // Streaming avoids a shortcut in some versions of Node that reads Windows-1252 as Latin-1, and so loses the euro.
    const decoder = new TextDecoder(encoding, { fatal: true });
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return undefined;
  }
}

/** A few lone accents are too little to go by, and are most often Western European. */
async function decodeLegacy(bytes: Uint8Array): Promise<string | undefined> {
  const { analyse } = await import('chardet');
  const sample = bytes.subarray(0, 65_536);
  const hasForeignWords = sample.some((byte, i) => (byte & sample[i + 1] & sample[i + 2]) >= 0x80);
  for (const { name, confidence } of analyse(sample)) {
    const text = hasForeignWords || confidence >= 50 ? tryDecoding(bytes, name) : undefined;
    if (text !== undefined) return text;
  }
  return tryDecoding(bytes, 'windows-1252');
}

/** Reads UTF-8, UTF-16 or a legacy code page, and drops a byte-order mark. */
export async function decodeText(bytes: Uint8Array, fileName: string): Promise<string> {
  const text = tryDecoding(bytes, utf16Order(bytes) ?? 'utf-8') ?? (await decodeLegacy(bytes));
  if (text === undefined || text.includes('\0'))
    throw new SwitchyardError('invalid-input', `${fileName}: this is not a text file. Save it as UTF-8 text.`);
  return text;
}

import { refuse, SwitchyardError } from '../errors.js';
import { LIMITS, refuseLargeFile } from '../limits.js';
import { decodeText } from './decode-text.js';
import { readCsv } from './read-csv.js';
import type { Sheet } from './sheet.js';

/** Reads CSV or xlsx. The contents tell which, whatever the name says. The expected `headings` tell the code page. */
export async function readSheets(bytes: Buffer, fileName: string, headings: string[]): Promise<Sheet[]> {
  refuseLargeFile(fileName, bytes.length, LIMITS.tableFileBytes);
  const signature = bytes.toString('hex', 0, 4);
  if (signature === 'd0cf11e0')
    refuse(`${fileName}: this is an old xls workbook, or one with a password. Save it as plain xlsx or CSV.`);
  if (signature !== '504b0304') return [readCsv(await decodeText(bytes, fileName, headings), fileName)];
  const { readWorkbook } = await import('./read-workbook.js');
  try {
    return readWorkbook(bytes, fileName);
  } catch (cause) {
    if (cause instanceof SwitchyardError) throw cause;
    const message = `${fileName}: this is not a readable xlsx workbook. Save it again as xlsx or CSV, or unpack it if it is a zip archive.`;
    throw new SwitchyardError('invalid-input', message, { cause });
  }
}

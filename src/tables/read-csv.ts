/** Keeps a file's text and where its cells end. A million rows as strings in arrays would take ten times the memory. */
import { SwitchyardError } from '../errors.js';
import { findIndex } from './cells.js';
import { isValue, type Sheet, tidy } from './sheet.js';

/** In order of preference: a comma may be a decimal mark, so it comes last. */
const DELIMITERS = ['\t', ';', '|', ','];
/** DOS programs end a file with this. */
const END_OF_FILE = '\x1a';
const [LINE_FEED, RETURN, SPACE, QUOTE] = [...'\n\r "'].map((character) => character.charCodeAt(0));
const QUOTED = /^ *"(.*)" *$/s;

/** The delimiter that cuts the most numbers and dates out of the first lines. */
function guessDelimiter(text: string): string {
  const lines = text.slice(0, 20_000).split(/\r\n?|\n/, 100);
  // One heading over 36,5 is a lone column with decimal commas.
  if (/^[^\s,;|]+$/.test(lines[0]) && lines.slice(1).every((line) => /^(-?\d+(,\d+)?)?$/.test(line))) return ';';
  const scores = DELIMITERS.map((delimiter) => {
    const rows = lines.map((line) => line.match(new RegExp(` *"[^"]*"|[^${delimiter}]+`, 'g')) ?? []);
    const cells = rows.flatMap((row) => (row.length > 1 ? row : []));
    return cells.filter((cell) => isValue(tidy(cell.replace(/^=|"/g, '')))).length + (cells.length > 0 ? 0.5 : 0);
  });
  const best = Math.max(...scores);
  return best > 0 ? DELIMITERS[scores.indexOf(best)] : ',';
}

function countOf(text: string, character: string): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) count++;
  return count;
}

/** Where the quotation that opens at `at` closes, or -1. */
function closingQuote(text: string, at: number): number {
  let close = text.indexOf('"', at + 1);
  while (close >= 0 && text.charCodeAt(close + 1) === QUOTE) close = text.indexOf('"', close + 2);
  return close;
}

function cellText(text: string, from: number, to: number): string {
  const first = text.charCodeAt(from);
  if (first !== QUOTE && first !== SPACE) return tidy(text.slice(from, to));
  const written = text.slice(from, to);
  return tidy(QUOTED.exec(written)?.[1].replaceAll('""', '"') ?? written);
}

export function readCsv(content: string, fileName: string): Sheet {
  const text = content.includes(END_OF_FILE) ? content.replaceAll(END_OF_FILE, '') : content;
  const delimiter = /^"?sep=(.)"?[\r\n]/i.exec(text)?.[1] ?? guessDelimiter(text);
  const separator = delimiter.charCodeAt(0);
  // Room for the worst case costs nothing until it is written to.
  const mostRows = countOf(text, '\n') + countOf(text, '\r') + 1;
  // For each row, the position before its first cell, and then the position after each cell.
  const edges = new Int32Array(2 * mostRows + countOf(text, delimiter));
  const [firstEdges, numbers] = [new Int32Array(mostRows + 1), new Int32Array(mostRows)];
  const width = (row: number) => firstEdges[row + 1] - firstEdges[row] - 1;
  const cell = (row: number, column: number) => {
    const edge = firstEdges[row] + column;
    return column >= 0 && column < width(row) ? cellText(text, edges[edge] + 1, edges[edge + 1]) : '';
  };

  let length = 0;
  for (let at = 0, line = 1; at < text.length; line++) {
    let [edge, code] = [firstEdges[length], separator];
    numbers[length] = line;
    edges[edge++] = at - 1;
    for (; code === separator; at++) {
      while (separator !== SPACE && text.charCodeAt(at) === SPACE) at++;
      if (text.charCodeAt(at) === QUOTE) {
        const close = closingQuote(text, at);
        if (close < 0)
          throw new SwitchyardError(
            'invalid-input',
            `${fileName}, row ${line}: a quotation mark is never closed. Close or remove it.`,
          );
        for (; at < close; at++) if (text.charCodeAt(at) === LINE_FEED) line++;
      }
      for (; ; at++) {
        code = at < text.length ? text.charCodeAt(at) : LINE_FEED;
        if (code === separator || code === LINE_FEED || code === RETURN) break;
      }
      edges[edge++] = at;
    }
    if (code === RETURN && text.charCodeAt(at) === LINE_FEED) at++;
    firstEdges[length + 1] = edge;
    if (findIndex(width(length), (column) => cell(length, column) !== '') >= 0) length++;
  }
  return { fileName, delimiter, length, number: (row) => numbers[row], width, cell };
}

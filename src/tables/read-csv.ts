/** Keeps a file's text and where its cells end. A million rows as strings in arrays would take ten times the memory. */
import { refuse } from '../errors.js';
import { findIndex } from './cells.js';
import { isValue, type Sheet, tidy } from './sheet.js';

/** In order of preference: a comma may be a decimal mark, so it comes last. */
const DELIMITERS = ['\t', ';', '|', ','];
/** DOS programs end a file with this. */
const END_OF_FILE = '\x1a';
const LINE_FEED = 10;
const RETURN = 13;
const SPACE = 32;
const QUOTE = 34;
/** The forms of a cell. Nearly all are plain, and noting that while the text is cut saves looking at them again. */
const PLAIN = 0;
const PLAIN_IN_QUOTES = 1;
const UNTIDY = 2;
const FORM_BITS = 2;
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

const unquoted = (written: string) => QUOTED.exec(written)?.[1].replaceAll('""', '"') ?? written;

/** Marks the characters that need no tidying: printable ASCII, but for those that quote and the delimiter. */
const plainCodes = (delimiter: string) =>
  Uint8Array.from(
    { length: 127 },
    (_, code) => +(code > SPACE && !`"'=${delimiter}`.includes(String.fromCharCode(code))),
  );

/** Where the run of such characters from `from` ends. It may hold single spaces. */
function endOfPlain(text: string, from: number, plain: Uint8Array): number {
  let at = from;
  for (; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code < 127 && plain[code] === 1) continue;
    if (code !== SPACE || at === from || !plain[text.charCodeAt(at + 1)]) break;
  }
  return at;
}

const codeAt = (text: string, at: number) => (at < text.length ? text.charCodeAt(at) : LINE_FEED);

const endsCell = (code: number, separator: number) => code === separator || code === LINE_FEED || code === RETURN;

/** Where any cell ends, or -1 if its quotation never does. What follows a closing mark is part of the cell. */
function endOfCell(text: string, from: number, separator: number): number {
  let at = from;
  while (separator !== SPACE && codeAt(text, at) === SPACE) at++;
  if (codeAt(text, at) === QUOTE) at = closingQuote(text, at);
  while (at >= 0 && !endsCell(codeAt(text, at), separator)) at++;
  return at;
}

export function readCsv(content: string, fileName: string): Sheet {
  const text = content.includes(END_OF_FILE) ? content.replaceAll(END_OF_FILE, '') : content;
  const delimiter = /^"?sep=(.)"?[\r\n]/i.exec(text)?.[1] ?? guessDelimiter(text);
  const separator = delimiter.charCodeAt(0);
  // Room for the worst case costs nothing until it is written to.
  const mostRows = countOf(text, '\n') + countOf(text, '\r') + 1;
  // For each row, the position before its first cell, and then the position after each cell with its form.
  const edges = new Int32Array(mostRows + text.length + 1);
  const [firstEdges, numbers] = [new Int32Array(mostRows + 1), new Int32Array(mostRows)];
  const width = (row: number) => firstEdges[row + 1] - firstEdges[row] - 1;
  const cell = (row: number, column: number) => {
    if (column < 0 || column >= width(row)) return '';
    const edge = firstEdges[row] + column;
    const from = (edges[edge] >> FORM_BITS) + 1;
    const to = edges[edge + 1] >> FORM_BITS;
    const form = edges[edge + 1] & (2 ** FORM_BITS - 1);
    if (form === PLAIN) return text.slice(from, to);
    return form === PLAIN_IN_QUOTES ? text.slice(from + 1, to - 1) : tidy(unquoted(text.slice(from, to)));
  };

  const [plain, plainInQuotes] = [plainCodes(delimiter), plainCodes('')];
  let length = 0;
  for (let at = 0, line = 1; at < text.length; line++) {
    let edge = firstEdges[length];
    let code = separator;
    numbers[length] = line;
    const opensPlainly = plain[text.charCodeAt(at)] === 1;
    edges[edge++] = (at - 1) << FORM_BITS;
    for (; code === separator; at++) {
      const from = at;
      const isQuoted = codeAt(text, from) === QUOTE;
      at = isQuoted ? endOfPlain(text, from + 1, plainInQuotes) + 1 : endOfPlain(text, from, plain);
      let form = isQuoted ? PLAIN_IN_QUOTES : PLAIN;
      if (
        !endsCell(codeAt(text, at), separator) ||
        (isQuoted && codeAt(text, at - 1) !== QUOTE) ||
        separator === SPACE
      ) {
        at = endOfCell(text, from, separator);
        if (at < 0) refuse(`${fileName}, row ${line}: a quotation mark is never closed. Close or remove it.`);
        form = UNTIDY;
        line += countOf(text.slice(from, at), '\n');
      }
      code = codeAt(text, at);
      edges[edge++] = (at << FORM_BITS) | form;
    }
    if (code === RETURN && text.charCodeAt(at) === LINE_FEED) at++;
    firstEdges[length + 1] = edge;
    if (opensPlainly || findIndex(width(length), (column) => cell(length, column) !== '') >= 0) length++;
  }
  return { fileName, delimiter, length, number: (row) => numbers[row], width, cell };
}

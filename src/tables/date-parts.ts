/** A date that is spread over columns headed Year, Month and perhaps Day. */
import type { DataTable } from './data-table.js';
import { isDate, monthNamed, plain } from './read-dates.js';
import { headingKey, isAmount } from './sheet.js';

const PARTS = [/^(year|yr|yyyy|jahr)$/, /^(month|mo|mm|monat)$/, /^(day|dy|dd|tag)$/];

/** The same table with one column of dates in their place. `taken` are the headings that the user named for other uses. */
export function joinDateParts(table: DataTable, taken: string[], isLabel: (column: number) => boolean): DataTable {
  const { sheet, header, headings } = table;
  const keys = headings.map(headingKey);
  const [year, month, day] = PARTS.map((part) => keys.findIndex((key) => part.test(key)));
  if (!header || year < 0 || month < 0 || !table.sample(year).every((cell) => /^\d{4}$/.test(String(cell))))
    return table;
  const parts = day < 0 ? [year, month] : [year, month, day];
  const isTaken = taken.some((heading) => parts.includes(keys.indexOf(headingKey(heading))));
  if (isTaken || keys.some((_, i) => isDate(table.cell(0, i)))) return table;
  // A first column of numbers that is not the values is x already, such as dates written as numbers.
  const holdsAmounts = (i: number) => !parts.includes(i) && table.sample(i).some(isAmount);
  const isRead = taken.some((heading) => headingKey(heading) === keys[0]);
  if (holdsAmounts(0) && !isRead && !isLabel(0) && keys.some((_, i) => i > 0 && holdsAmounts(i))) return table;

  // The last of them holds the date, so that a column of hours still follows it.
  const last = Math.max(...parts);
  const dateIn = (row: number) =>
    parts.map((i) => String(sheet.cell(row, i))).map((text) => monthNamed(plain(text)) ?? text);
  const cell = (row: number, column: number) => {
    if (row < header.index || !parts.includes(column)) return sheet.cell(row, column);
    if (column !== last || sheet.cell(row, year) === '') return '';
    return row === header.index ? parts.map((i) => headings[i]).join('-') : dateIn(row).join('-');
  };
  return table.withCells(cell);
}

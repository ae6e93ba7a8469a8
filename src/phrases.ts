/** Pieces of error messages. */

/** Edits between two words, where swapping neighbours counts as one. */
function editDistance(a: string, b: string): number {
  const rows = Array.from({ length: a.length + 1 }, (_, i) => Array.from({ length: b.length + 1 }, (_, j) => i + j));
  for (let i = 1; i <= a.length; i++)
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const replace = swapped ? rows[i - 2][j - 2] + 1 : rows[i - 1][j - 1] + +(a[i - 1] !== b[j - 1]);
      rows[i][j] = Math.min(replace, rows[i - 1][j] + 1, rows[i][j - 1] + 1);
    }
  return rows[a.length][b.length];
}

/** The known word that `word` is most likely a slip for. */
export function nearest(word: string, known: Iterable<string>): string | undefined {
  const typed = word.toLowerCase().slice(0, 64);
  let best: string | undefined;
  let least = Math.ceil(typed.length / 3) + 0.25 - +(typed.length < 3);
  for (const candidate of known) {
    const meant = candidate.toLowerCase().slice(0, 64);
    const shortened = Math.min(typed.length, meant.length) >= 3 && (meant.startsWith(typed) || typed.startsWith(meant));
    const distance = Math.min(editDistance(typed, meant), shortened ? Math.ceil(typed.length / 3) + 0.1 : Infinity);
    if (distance < least) [best, least] = [candidate, distance];
  }
  return best;
}

/** Users' text, cut short and with control characters escaped. */
export const quote = (text: string) => JSON.stringify(text.length > 80 ? `${text.slice(0, 77)}...` : text);

export function listOf(items: readonly string[], conjunction = 'and'): string {
  if (items.length > 20) return `${items.slice(0, 10).join(', ')} ${conjunction} ${items.length - 10} more`;
  return items.length < 2 ? items.join('') : `${items.slice(0, -1).join(', ')} ${conjunction} ${items.at(-1)}`;
}

/** The remedy for a word that is not among the known ones. */
export function suggest(word: string, known: readonly string[]): string {
  const meant = nearest(word, known);
  if (meant !== undefined) return `Did you mean ${quote(meant)}?`;
  return known.length === 0 ? 'Remove it.' : `Use ${listOf(known, 'or')}.`;
}

/** A number without the noise of binary rounding. */
export const showNumber = (value: number) => String(Number(value.toPrecision(15)));

export const showCount = (count: number) => showNumber(count).replace(/\B(?=(\d{3})+$)/g, ',');

/** An estimate, to a few significant digits. */
export const showRounded = (value: number, digits = 3) => String(Number(value.toPrecision(digits)));

export const showPercent = (share: number) => `${showRounded(100 * share, 2)}%`;

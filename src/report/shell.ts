/** A word of a command that is shown for pasting: a POSIX shell reads it as plain text. */
export const shellWord = (word: string) => (/^[\w./=:,+-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`);

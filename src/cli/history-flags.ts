import { refuse } from '../errors.js';
import { quote } from '../phrases.js';
import type { HistoryKeys } from '../tables/history-keys.js';

export interface HistoryFlags {
  observe: string[];
  read?: string[];
  json?: boolean;
}

/** Each `--read` is `key=text`, or `where.HEADING=text`. */
export function historyKeysFrom(read: string[] = []): HistoryKeys {
  const [keys, where] = [new Map<string, string>(), new Map<string, string>()];
  for (const assignment of read) {
    const [, isWhere, key, value] =
      /^\s*(where\.)?([^=]+?)\s*=\s*(.+)$/s.exec(assignment) ??
      refuse(`--read ${quote(assignment)}: write it as key=value, such as zone=UTC or where.Hub=TTF.`);
    (isWhere ? where : keys).set(key, value);
  }
  return { where: Object.fromEntries(where), ...Object.fromEntries(keys) };
}

import { type Backtest, type BacktestDecision, backtest } from '../api/backtest.js';
import { showCount } from '../phrases.js';
import { type Cell, csvChunks } from '../report/csv.js';
import { showRounded } from '../report/numbers.js';
import { type HistoryFlags, historyOptionsFrom } from './history-flags.js';
import { print, printJson, table, warn } from './output.js';

interface BacktestFlags extends HistoryFlags {
  report?: string;
  csv?: boolean;
}

function summary({ total, foresight, decisions }: Backtest): string {
  const [first, last] = [decisions[0], decisions[decisions.length - 1]];
  const count = `${showCount(decisions.length)} decision${decisions.length > 1 ? 's' : ''}`;
  const rows = [['Policy', showRounded(total), 'its discounted total, with no sight of the future']];
  if (foresight !== null)
    rows.push(['Foresight', showRounded(foresight), 'the best total with the whole history known']);
  return `${count} from ${first.date} to ${last.date}${last.stop ? ', when the policy stopped' : ''}\n${table(rows, '  ')}`;
}

const columnsOf = (named: Record<string, number | number[]>): [string, Cell][] =>
  Object.entries(named).flatMap(([name, value]): [string, Cell][] =>
    Array.isArray(value) ? value.map((item, i) => [`${name}[${i}]`, item]) : [[name, value]],
  );

function asCsv(decisions: BacktestDecision[]): string {
  const rows = decisions.map(({ date, observed, regime, control, stop, cash, discountedCash }): [string, Cell][] => [
    ['date', date],
    ...[observed, regime, control, { stop: Number(stop), cash, discountedCash }].flatMap(columnsOf),
  ]);
  const lines = [rows[0].map(([heading]) => heading), ...rows.map((row) => row.map(([, cell]) => cell))];
  return [...csvChunks(lines)].join('').trimEnd();
}

export async function backtestCommand(
  run: string,
  history: string,
  { json, csv, observe, read, ...options }: BacktestFlags,
) {
  const result = await backtest(run, history, { ...options, ...historyOptionsFrom({ observe, read }) });
  if (json) printJson(result);
  else print(csv ? asCsv(result.decisions) : summary(result));
  for (const warning of result.warnings) warn(warning);
}

import { type Backtest, type BacktestDecision, backtest } from '../api/backtest.js';
import { type Cell, csvText } from '../report/csv.js';
import { backtestTotals } from '../report/findings.js';
import { counted } from '../report/numbers.js';
import { type HistoryFlags, historyKeysFrom } from './history-flags.js';
import { printOutcome, table } from './output.js';

interface BacktestFlags extends HistoryFlags {
  report?: string;
  csv?: boolean;
}

function summary({ total, foresight, decisions }: Backtest): string {
  const [first, last] = [decisions[0], decisions[decisions.length - 1]];
  const [count, rows] = [counted(decisions.length, 'decision'), backtestTotals(total, foresight)];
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
  return csvText([rows[0].map(([heading]) => heading), ...rows.map((row) => row.map(([, cell]) => cell))]);
}

export async function backtestCommand(run: string, history: string, { json, csv, ...flags }: BacktestFlags) {
  const result = await backtest(run, history, { ...flags, read: historyKeysFrom(flags.read) });
  printOutcome(result, json, () => (csv ? asCsv(result.decisions) : summary(result)));
}

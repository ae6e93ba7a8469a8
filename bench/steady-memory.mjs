// Solves and queries the put example many times in one process, and fails if its memory keeps growing.
// node --expose-gc bench/steady-memory.mjs [SOLVES]
import { fileURLToPath } from 'node:url';
import { solve } from '../dist/src/index.js';
import { median } from './measure.mjs';

const solves = Number(process.argv[2] ?? 100);
/** A leaked thread or workspace costs more than this each time. */
const LIMIT_MIB_A_SOLVE = 0.25;
const model = fileURLToPath(new URL('../examples/american-put.yaml', import.meta.url));

const residentMib = [];
for (let i = 0; i < solves; i++) {
  const set = { 'parameters.strike': 38 + i / solves, 'time.steps': 10, 'solver.paths': 2000, 'evaluate.paths': 2000 };
  const run = await solve(model, { set, place: { threads: 1 } });
  run.decide(5, { stock: 36 });
  globalThis.gc();
  residentMib.push(process.memoryUsage.rss() / 2 ** 20);
}

const fifth = Math.floor(solves / 5);
const [early, late] = [residentMib.slice(fifth, 2 * fifth), residentMib.slice(-fifth)].map(median);
const growth = (late - early) / (solves - 2 * fifth);
console.log(
  `${solves} solves: ${early.toFixed(0)} MiB early, ${late.toFixed(0)} MiB late, ${growth.toFixed(3)} MiB a solve`,
);
process.exitCode = growth < LIMIT_MIB_A_SOLVE ? 0 : 1;

// The CPU time of one call of `decide`, once the policy is compiled.
// node bench/decide.mjs
import { fileURLToPath } from 'node:url';
import { solve } from '../dist/src/index.js';

const CALLS = 200_000;
const cases = {
  'american-put': (share) => ({ stock: 30 + 15 * share }),
  'gas-storage': (share) => ({ shock: 0.4 * share - 0.2, level: 10 }),
};

for (const [example, stateAt] of Object.entries(cases)) {
  const model = fileURLToPath(new URL(`../examples/${example}.yaml`, import.meta.url));
  const run = await solve(model, { set: { 'evaluate.paths': 0 } });
  const callAll = () => {
    for (let i = 0; i < CALLS; i++) run.decide(20 + (i % 20), stateAt(i / CALLS));
  };
  callAll();
  const before = process.cpuUsage();
  callAll();
  const { user, system } = process.cpuUsage(before);
  console.log(`${example}: ${((user + system) / CALLS).toFixed(1)} µs a call`);
}

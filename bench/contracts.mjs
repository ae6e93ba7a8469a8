// Each contract example with default settings, against its independent solve, with the CPU time of the run.
// node bench/contracts.mjs [THREADS]
import { fileURLToPath } from 'node:url';
import { solve } from '../dist/src/index.js';
import { CONTRACTS, optimum } from '../test/contracts/independent.mjs';

const threads = Number(process.argv[2] ?? 2);
const NODES_PER_DEVIATION = 8;
const show = (value, digits = 6) => value.toLocaleString('en', { maximumSignificantDigits: digits });

console.log(
  '| Example | Independent solve | Policy | Backward estimate | CPU seconds |\n| --- | --- | --- | --- | --- |',
);
for (const [name, contract] of Object.entries(CONTRACTS)) {
  const before = process.cpuUsage();
  const { result } = await solve(fileURLToPath(new URL(`../examples/${name}.yaml`, import.meta.url)), {
    place: { threads },
  });
  const { user, system } = process.cpuUsage(before);
  const cells = [
    `\`${name}\``,
    show(optimum(contract(), NODES_PER_DEVIATION)),
    `${show(result.policy.value)} ± ${show(result.policy.stderr, 2)}`,
    show(result.value),
    show((user + system) / 1e6, 2),
  ];
  console.log(`| ${cells.join(' | ')} |`);
}

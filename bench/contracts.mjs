// Each contract example with default settings, against its independent solve, with the CPU time of the run.
// node bench/contracts.mjs [THREADS]
import { fileURLToPath } from 'node:url';
import { solve } from '../dist/src/index.js';
import { CONTRACTS, optimum } from '../test/examples/independent.mjs';

const threads = Number(process.argv[2] ?? 2);
/** A continuous store refines its levels with its prices, and so takes fewer. */
const NODES_PER_DEVIATION = { lattice: 8, store: 4 };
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
    show(optimum(contract(), NODES_PER_DEVIATION[contract().modes ? 'store' : 'lattice'])),
    `${show(result.policy.value)} ± ${show(result.policy.stderr, 2)}`,
    show(result.value),
    show((user + system) / 1e6, 2),
  ];
  console.log(`| ${cells.join(' | ')} |`);
}

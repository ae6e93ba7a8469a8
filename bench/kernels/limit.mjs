// The least time in which this processor could run a kernel's instructions, were none to wait for another or for a load.
import { isScope } from '../../dist/src/compile/code.js';
import { compileAtMachineWidth } from '../../dist/src/compile/kernel.js';
import { instantiate } from '../../dist/src/compile/wasm/instantiate.js';
import { Workspace } from '../../dist/src/compile/workspace.js';

/** The best of many short batches, which is the one that nothing interrupted. */
export function nanoseconds(body) {
  const batch = (calls) => {
    const began = performance.now();
    for (let i = 0; i < calls; i++) body();
    return performance.now() - began;
  };
  let calls = 1;
  while (Math.min(batch(calls), batch(calls)) < 0.2) calls *= 2;
  return (1e6 * Math.min(...Array.from({ length: 40 }, () => batch(calls)))) / calls;
}

const [TURNS, CHAINS] = [500, 12];

/** Nanoseconds for one native instruction of each kind, among many that are independent. */
export function measureRates() {
  const workspace = new Workspace();
  const data = workspace.putDoubles(Array(CHAINS * 8).fill(1));
  const rate = (step) => {
    const run = compileAtMachineWidth(workspace, 'rate', { x: 'real', at: 'int' }, (kernel, { x, at }) => {
      const totals = Array.from({ length: CHAINS }, (_, i) => kernel.variable(kernel.load(data, 8 * i)));
      kernel.loop(0, TURNS, 1, () => {
        for (const [i, total] of totals.entries()) total.set(step(total.get(), x, i));
      });
      for (const [i, total] of totals.entries()) kernel.store(at, 8 * i, total.get());
    });
    const out = workspace.allocate(CHAINS * 8);
    return nanoseconds(() => run(1.0000001, out)) / (TURNS * CHAINS);
  };
  const stores = compileAtMachineWidth(workspace, 'rate', { x: 'real', at: 'int' }, (kernel, { x, at }) =>
    kernel.unrolled(TURNS, 1, 10, (i) => kernel.store(at, i.mul(kernel.code.lanes), x)),
  );
  const room = workspace.allocate(8 * TURNS);
  return {
    stores: nanoseconds(() => stores(1, room)) / TURNS,
    arithmetic: rate((a, x, i) => (i % 2 ? a.add(x) : a.mul(x))),
    division: rate((a, x) => a.div(x)),
  };
}

function kindOf({ op }) {
  if (/^f64x\.(div|sqrt)/.test(op)) return 'division';
  if (op === 'store') return 'stores';
  return /^(f64x|f32x|i64x|i32x|bits)\.(?!const)|^interleave|^shuffle/.test(op) ? 'arithmetic' : undefined;
}

/** Runs a copy of the kernel that counts the passes through each loop and branch. It has vectors of two lanes. */
function countInstructions({ workspace, atWidth, args }) {
  const code = atWidth(2);
  code.prune();
  const counted = [];
  const instrument = (scope) => {
    const own = scope.items.filter((item) => !isScope(item));
    scope.items.filter(isScope).forEach(instrument);
    const address = workspace.allocate(1);
    counted.push({ own, address });
    const closing = scope.parent || own.at(-1).op === 'return' ? [scope.items.pop()] : [];
    Object.assign(code, { scope: Object.assign(scope, { open: true }) });
    const [zero, one] = [0, 1].map((value) => code.pinned('int', 'i32.const', [], [value]));
    const next = code.pinned('int', 'i32.add', [code.pinned('int', 'load.int', [zero], [address]), one]);
    code.pinned(undefined, 'store.int', [zero, next], [address]);
    scope.items.push(...closing);
  };
  instrument(code.root);
  instantiate(workspace, 'count', code)(...args);
  const counts = { arithmetic: 0, division: 0, stores: 0 };
  for (const { own, address } of counted)
    for (const kind of own.map(kindOf)) if (kind) counts[kind] += workspace.ints(address, 1)[0];
  return counts;
}

/** The nanoseconds that the busiest kind of unit needs. */
export function limitOf(call, rates, lanes) {
  const counts = countInstructions(call);
  const times = Object.keys(rates).map((kind) => ({ kind, nanoseconds: (counts[kind] * rates[kind] * 2) / lanes }));
  return times.sort((a, b) => b.nanoseconds - a.nanoseconds)[0];
}

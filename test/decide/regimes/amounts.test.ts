import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FiniteCheck } from '../../../src/compile/finite-check.js';
import { compileKernel } from '../../../src/compile/kernel.js';
import { LANES } from '../../../src/compile/values.js';
import { Workspace } from '../../../src/compile/workspace.js';
import { forEachAmount } from '../../../src/decide/regimes/amounts.js';
import { interpret } from '../../../src/formula/interpret.js';
import { levelsOf, regimeCount } from '../../../src/model/regimes.js';
import { modelOf } from '../../model/support.js';

test.each([
  'if(x > 0, a, b) + if(3 * x > a, b * x, -b^2) + if(x > 0, 1, a * b)',
  'if(x > 0, sqrt(x), b) + if(x < a, 2, log(x - a + 1) * b)',
  'if(log(x) > 0, a, b)',
  'if(round(x), b, -a) * (x > 0)',
])('%s is computed in every regime, whether or not the lanes agree', async (running) => {
  const regimes = { a: { from: 0, to: 2, initial: 0 }, b: { from: 0, to: 10, initial: 0 } };
  const { axes, terms } = await modelOf({ regimes, maximize: { running } });
  const workspace = new Workspace();
  const [states, out] = [workspace.allocate(LANES), workspace.allocate(regimeCount(axes) * LANES)];
  const run = compileKernel(workspace, 'amounts', {}, (kernel) => {
    const setting = { kernel, check: new FiniteCheck(kernel), inputs: { state: [kernel.load(states)] } };
    forEachAmount(setting, axes, terms.running, (regime, amount) => kernel.store(out, regime.mul(LANES), amount));
    return setting.check.result();
  });
  const lanes = fc.array(fc.constantFrom(-2, -0.3, 0.2, 0.5, 1.4, 3), { minLength: LANES, maxLength: LANES });
  const agrees = (xs) => {
    workspace.doubles(states, LANES).set(xs);
    const exact = Array.from({ length: regimeCount(axes) }, (_, regime) =>
      xs.map((x) => interpret(terms.running, { state: [x], level: levelsOf(axes, regime) })),
    ).flat();
    expect(Number.isFinite(run())).toBe(exact.every(Number.isFinite));
    const expected = exact.map((amount) => (Number.isNaN(amount) ? amount : expect.closeTo(amount, 12)));
    expect([...workspace.doubles(out, exact.length)]).toEqual(expected);
  };
  fc.assert(fc.property(lanes, agrees), { seed: 3, numRuns: 60 });
});

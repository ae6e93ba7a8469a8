import { expect, test } from 'vitest';
import { compileKernel } from '../../src/compile/kernel.js';
import { Bits } from '../../src/compile/values.js';
import { Workspace } from '../../src/compile/workspace.js';
import { normalCdf } from '../../src/formula/scalar-functions.js';
import { compileDraws, stream, threefry } from '../../src/simulate/random.js';

const workspace = new Workspace();
const KEY = [1, 2, 3, 4];

// Known answers published with Random123 (D. E. Shaw Research).
test.each([
  [
    [0, 0, 0, 0],
    [0, 0, 0, 0],
    [0x531c7e4f, 0x39491ee5, 0x2c855a92, 0x3d6abf9a],
  ],
  [Array(4).fill(0xffffffff), Array(4).fill(0xffffffff), [0xc4189358, 0x1c9cc83a, 0xd5881c67, 0x6a0a89e0]],
  [
    [0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344],
    [0xa4093822, 0x299f31d0, 0x082efa98, 0xec4e6c89],
    [0x4aa71d8f, 0x734738c2, 0x431fc6a8, 0xae6debf1],
  ],
])('Threefry-4x32-13 gives its published answer %#', (counter, key, answer) => {
  const out = workspace.allocate(2);
  compileKernel(workspace, 'answer', {}, (kernel) => {
    const words = counter.map((word) => Bits.of(kernel.code, new Uint32Array(4).fill(word)));
    for (const [i, word] of threefry(kernel, key, words).entries()) kernel.storeInt(out, i, word.lowWords()[0]);
  })();
  expect([...workspace.ints(out, 4)].map((word) => word >>> 0)).toEqual(answer);
});

function drawn(types, size, ...address) {
  const out = workspace.allocate(types.length * size);
  compileDraws(workspace, KEY, types, size)(out, ...address);
  return types.map((_, i) => workspace.doubles(out + 8 * i * size, size).slice());
}

test('draws follow their distributions and are uncorrelated', () => {
  const size = 2 ** 19;
  const [first, uniform, second] = drawn(['normal', 'uniform', 'normal'], size, stream('training'), 0, 0);
  for (const [sample, cdf] of [
    [first, normalCdf],
    [uniform, (u) => u],
  ]) {
    const sorted = sample.toSorted().filter((_, i) => i % 64 === 0);
    const distance = sorted.reduce((most, x, i) => Math.max(most, Math.abs(cdf(x) - (64 * i) / size)), 0);
    expect(distance * Math.sqrt(size)).toBeLessThan(1.95); // Kolmogorov's 0.1% point
  }
  const meanOf = (f) => first.reduce((total, x, i) => total + f(x, i), 0) / size;
  const error = 4 / Math.sqrt(size);
  expect(Math.abs(meanOf((x) => x ** 4) - 3)).toBeLessThan(Math.sqrt(96) * error);
  expect(Math.abs(meanOf((x, i) => x * second[i]))).toBeLessThan(error);
  for (const lag of [1, 4, 8]) {
    expect(Math.abs(meanOf((x, i) => x * first[(i + lag) % size]))).toBeLessThan(error);
    expect(Math.abs(meanOf((x, i) => (x * first[(i + lag) % size]) ** 2) - 1)).toBeLessThan(Math.sqrt(12) * error);
  }
});

test('a draw depends on its address, and not on the tile that holds it', () => {
  const [whole] = drawn(['normal'], 64, stream('training'), 0, 5);
  expect(drawn(['normal'], 16, stream('training'), 32, 5)[0]).toEqual(whole.slice(32, 48));
  expect(drawn(['normal'], 64, stream('evaluation'), 0, 5)[0]).not.toEqual(whole);
  expect(drawn(['normal'], 64, stream('training'), 0, 6)[0]).not.toEqual(whole);
});

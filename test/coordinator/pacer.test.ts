import { Writable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Pacer } from '../../coordinator/pacer.js';
import { FrameWriter } from '../../src/rpc/frames.js';

/** Sends two numbered frames to each worker. Gives what each received, and the bytes that went out in each turn. */
async function broadcast(workers, values) {
  const [pacer, bytesByTurn] = [new Pacer(), [0]];
  const received = Array.from({ length: workers }, () => []);
  for (const numbers of received) {
    const write = ({ number, data }, _, done) => {
      if (number) numbers.push(number);
      bytesByTurn[bytesByTurn.length - 1] += data.length;
      setImmediate(done);
    };
    const writer = new FrameWriter(new Writable({ objectMode: true, write }), pacer.pace);
    for (const number of [1, 2]) writer.write({ body: { number }, arrays: [values] });
  }
  while (bytesByTurn.reduce((sum, bytes) => sum + bytes) < 2 * workers * values.byteLength) {
    bytesByTurn.push(0);
    await nextTurn();
  }
  return { received, bytesByTurn };
}

test('a large broadcast leaves the event loop free in between, and keeps its order', async () => {
  const { received, bytesByTurn } = await broadcast(64, new Float64Array(200_000));
  expect(received).toEqual(new Array(64).fill([1, 2]));
  expect(Math.max(...bytesByTurn)).toBeLessThanOrEqual(3 * 2 ** 20);
});

test('a small broadcast goes out at once', async () => {
  expect((await broadcast(8, new Float64Array(100))).bytesByTurn[0]).toBe(8 * 800);
});

import { Pacer } from '../../dist/coordinator/pacer.js';
import { dial } from '../../dist/src/rpc/access.js';
import { WorkerService } from '../../dist/src/rpc/contract.js';
import { FrameWriter } from '../../dist/src/rpc/frames.js';
import { decodeOrder, encodeReport } from '../../dist/src/rpc/work-codec.js';
import { HEARTBEAT_MS } from '../../dist/src/stage/limits.js';
import { countOf, tasksOf } from '../../dist/src/stage/messages.js';
import { PartialTree } from '../../dist/src/stage/partial-tree.js';
import { completed } from '../../dist/src/stage/reduce.js';
import { ENGINE_VERSION } from '../../dist/src/store/installation.js';

/** All the workers share this thread, which must still send their heartbeats. */
const pacer = new Pacer();

/** A result of the size, and with the times, that a real worker would send. */
function resultOf({ tasks, leases }, record) {
  const { output, lists, taskSeconds } = record;
  record.sums ??= {};
  const sumOf = (count) => (record.sums[count] ??= output.sum.map((value) => count * value));
  const tree = new PartialTree(tasks);
  for (const first of tasksOf(leases.flatMap(({ ranges }) => ranges))) {
    tree.add({ first, count: 1, reduced: completed({ list: lists[first] }) });
  }
  const pieces = tree.pieces.map((piece) => ({
    ...piece,
    reduced: { sum: sumOf(piece.count), max: output.max, list: piece.reduced.list },
  }));
  const times = leases.map(({ id, ranges }) => ({ id, seconds: countOf(ranges) * taskSeconds }));
  return { type: 'result', leases: times, pieces };
}

/** A worker on a connection of its own that computes nothing. Resolves, once it has joined, to a function that ends it. */
export function simulateWorker(workerId, address, recordOf) {
  const { channel, metadata } = dial(address, {});
  const client = new WorkerService(...channel);
  const call = client.work(metadata);
  const writer = new FrameWriter(call);
  const send = (report) => writer.write(encodeReport(report));
  writer.write({ body: { hello: { workerId, engineVersion: ENGINE_VERSION, threads: 1 } }, arrays: [] });
  const heartbeats = setInterval(send, HEARTBEAT_MS, { type: 'heartbeat', leases: [], receiving: true });
  let [order, bytesToCome] = [undefined, 0];
  const expect = (length) => {
    bytesToCome += 8 * length;
  };
  call.on('data', (wire) => {
    if (wire.body) order = decodeOrder(wire, expect);
    bytesToCome -= wire.data.length;
    const record = bytesToCome === 0 && order.type === 'assign' && recordOf(order);
    if (!record) return;
    const result = resultOf(order, record);
    pacer.pace(() => {
      send(result);
      return result.pieces.reduce((bytes, { reduced }) => bytes + reduced.sum.byteLength + reduced.list.byteLength, 0);
    });
  });
  const end = () => {
    clearInterval(heartbeats);
    call.on('error', () => {}).cancel();
    client.close();
  };
  return new Promise((resolve) => call.on('metadata', () => resolve(end)));
}

// A real coordinator, relay or worker, on the sleeping engine.
// node server.mjs coordinator LISTEN DATA | relay LISTEN COORDINATOR | worker COORDINATOR
const [role, address, other] = process.argv.slice(2);
const engineUrl = new URL('./engine.mjs', import.meta.url).href;

if (role === 'coordinator') {
  const { startCoordinator } = await import('../../dist/coordinator/server.js');
  await startCoordinator({ listen: address, data: other, maxRunning: 1, maxQueued: 1, engineUrl, onLost() {} });
} else if (role === 'relay') {
  const { startRelay } = await import('../../dist/coordinator/relay.js');
  await startRelay({ listen: address, coordinator: other });
} else {
  const { ThreadPool } = await import('../../dist/worker/thread-pool.js');
  const { work } = await import('../../dist/worker/connection.js');
  await work(new ThreadPool({ threads: 1, engineUrl }), { coordinator: address });
}

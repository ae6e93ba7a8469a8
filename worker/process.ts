// The entry point of a worker process that `solve --workers` starts. It lives no longer than its parent.
import { once } from 'node:events';
import { optimisePatiently } from '../src/tiering.js';
import { ThreadPool } from './thread-pool.js';

optimisePatiently();
process.on('disconnect', () => process.exit());
// Ctrl-C reaches the whole process group, and the parent decides what follows.
process.on('SIGINT', () => {});
const drain = new AbortController();
process.once('SIGTERM', () => drain.abort());

// The token comes in a message, because any user can read a command line.
const invitation = once(process, 'message');
const pool = new ThreadPool({ ...JSON.parse(process.argv[2]), onNotice: (notice) => process.send?.(notice) });
const { work } = await import('./connection.js');
const [{ coordinator, token }] = await invitation;
await work(pool, { coordinator, token, drain: drain.signal });
process.exit();

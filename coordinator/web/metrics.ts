import { Counter, collectDefaultMetrics, Gauge, Registry } from 'prom-client';
import type { Jobs } from '../jobs.js';
import type { Scheduler } from '../scheduler.js';

/** What Prometheus is told. */
export function registryOf(jobs: Jobs, scheduler: Scheduler): Registry {
  const registry = new Registry();
  const add = (name: string, help: string, read: () => number | Record<string, number>, label?: string) => {
    const Metric = name.endsWith('_total') ? Counter : Gauge;
    new Metric({
      name: `switchyard_${name}`,
      help,
      labelNames: label ? [label] : [],
      registers: [registry],
      collect(this: Counter | Gauge) {
        this.reset();
        const values = read();
        if (typeof values === 'number') this.inc(values);
        else for (const [key, value] of Object.entries(values)) this.inc({ [label as string]: key }, value);
      },
    });
  };
  const total = (field: 'threads' | 'busyThreads') => scheduler.workerStatus.reduce((sum, w) => sum + w[field], 0);
  const running = () => jobs.status().filter(({ state }) => state === 'running');
  add('workers', 'Connected workers.', () => scheduler.workerStatus.length);
  add('threads', "The connected workers' threads.", () => total('threads'));
  add('busy_threads', 'Threads that hold a lease.', () => total('busyThreads'));
  add('jobs', 'Jobs by state.', () => jobs.countByState(), 'state');
  const progress = () => Object.fromEntries(running().map((job) => [job.id, job.progress]));
  add('job_progress', "Each running job's progress, from 0 to 1.", progress, 'job_id');
  add('stages_total', 'Stages finished.', () => scheduler.counts.stages);
  add('tasks_total', 'Tasks finished.', () => scheduler.counts.tasks);
  add('retried_tasks_total', 'Tasks lost to an error or with a worker.', () => scheduler.counts.retriedTasks);
  add('lost_workers_total', 'Workers that left without draining.', () => scheduler.counts.lostWorkers);
  collectDefaultMetrics({ register: registry });
  return registry;
}

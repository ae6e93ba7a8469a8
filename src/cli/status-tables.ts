import { showDuration, showEstimate, showFigure } from '../report/numbers.js';
import { type ClusterStatus, hasEnded, type JobStatus, type WorkerStatus } from '../stage/status.js';
import { table } from './output.js';
import { describe } from './progress.js';

function detail(job: JobStatus): string {
  const { result, error, state } = job;
  if (result) return result.policy ? `policy ${showEstimate(result.policy)}` : `value ${showFigure(result.value)}`;
  if (state === 'failed') return error?.message.split('\n')[0] ?? '';
  return state === 'running' ? describe(job) : '';
}

const jobRow = (job: JobStatus) => [
  job.id,
  job.name.slice(0, 30),
  job.state,
  `${Math.floor(100 * job.progress)}%`,
  showDuration(job.seconds),
  detail(job),
];

const workerRow = ({ id, threads, busyThreads, tasksDone, busySeconds, draining, relay }: WorkerStatus) => [
  id,
  `${busyThreads} of ${threads}`,
  showFigure(tasksDone),
  showDuration(busySeconds),
  [relay && `through ${relay}`, draining && 'draining'].filter(Boolean).join(', '),
];

/** Unfinished jobs come first, then the workers, so that a short screen loses only the past. */
export function statusTables({ jobs, workers }: ClusterStatus): string {
  const jobTable = (listed: JobStatus[]) =>
    table([['JOB', 'NAME', 'STATE', 'DONE', 'TIME', ''], ...listed.map(jobRow)]);
  const [unfinished, ended] = [jobs.filter((job) => !hasEnded(job)), jobs.filter(hasEnded).reverse()];
  const sections = [
    jobs.length === 0 && 'No jobs.',
    unfinished.length > 0 && jobTable(unfinished),
    workers.length > 0 ? table([['WORKER', 'BUSY', 'TASKS', 'WORK', ''], ...workers.map(workerRow)]) : 'No workers.',
    ended.length > 0 && jobTable(ended),
  ];
  return sections.filter(Boolean).join('\n\n');
}

// Runs in the browser, alone: it may import types only. All that users wrote enters the page as text nodes.
import type { ClusterStatus, JobStatus, WorkerStatus } from '../../src/stage/status.js';

type Interval = NonNullable<JobStatus['interval']>;

const REFRESH_MS = 1000;
const ANSWER_MS = 5000;
/** A worker's load is its share of busy time over about this many refreshes. */
const LOAD_SAMPLES = 5;
const PHASES = { backward: 'fitting', evaluate: 'simulating the policy', bound: 'bounding' };

const find = <Found extends HTMLElement>(selector: string) => document.querySelector(selector) as Found;
const [form, main, summary] = [find('form'), find('main'), find('#summary')];

/** What this page has seen, by job and by worker. */
let intervals = new Map<string, Interval[]>();
let samples = new Map<string, { atMs: number; busySeconds: number }[]>();

const count = (value: number, noun: string) => `${value.toLocaleString('en')} ${noun}${value === 1 ? '' : 's'}`;

function duration(seconds: number): string {
  if (seconds < 120) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** With the decimals that show `error` to two digits. */
function amount(value: number, error: number): string {
  const decimals = Math.min(Math.max(1 - Math.floor(Math.log10(error)), 0), 20);
  const digits = error > 0 ? { minimumFractionDigits: decimals, maximumFractionDigits: decimals } : undefined;
  return value.toLocaleString('en', digits ?? { maximumSignificantDigits: 6 });
}

function cell(...content: (string | Node)[]): HTMLElement {
  const element = document.createElement('td');
  element.append(...content);
  return element;
}

const textCell = (text: string) => Object.assign(cell(text), { className: 'text' });

const shareCell = (value: number) =>
  cell(Object.assign(document.createElement('progress'), { value }), `${Math.floor(100 * value)}%`);

function shape(name: string, attributes: Record<string, string | number>): Element {
  const element = document.createElementNS('http://www.w3.org/2000/svg', name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, String(value));
  return element;
}

/** One bar for each interval so far, the latest at the bottom. */
function intervalCell(seen: Interval[]): HTMLElement {
  const latest = seen.at(-1);
  if (!latest) return cell();
  const least = Math.min(...seen.map(({ low }) => low));
  const span = Math.max(...seen.map(({ high }) => high)) - least || 1;
  const funnel = shape('svg', { viewBox: `0 0 1 ${Math.max(seen.length, 4)}`, preserveAspectRatio: 'none' });
  for (const [y, { low, high }] of seen.entries()) {
    funnel.append(
      shape('rect', { x: (low - least) / span, y, width: Math.max((high - low) / span, 0.01), height: 0.8 }),
    );
  }
  const width = latest.high - latest.low;
  return cell(`${amount(latest.low, width)} to ${amount(latest.high, width)}`, seen.length > 1 ? funnel : '');
}

function detail({ result, error, waitingForWorkers, phase, step, secondsLeft }: JobStatus): string {
  if (result?.policy) {
    const { value, stderr } = result.policy;
    return `policy ${amount(value, stderr)} ± ${amount(stderr, stderr)}`;
  }
  if (result) return `value ${amount(result.value, 0)}`;
  if (error) return error.message;
  if (waitingForWorkers) return 'waiting for workers';
  const left = secondsLeft !== undefined && `${duration(secondsLeft)} left`;
  return [phase && PHASES[phase], step !== undefined && `step ${step}`, left].filter(Boolean).join(', ');
}

const jobCells = (job: JobStatus) => [
  cell(job.id),
  textCell(job.name),
  cell(job.state),
  shareCell(job.progress),
  cell(duration(job.seconds)),
  intervalCell(intervals.get(job.id) ?? []),
  textCell(detail(job)),
];

function workerCells({ id, relay = '', threads, busyThreads, tasksDone, busySeconds, draining }: WorkerStatus) {
  const [first, ...later] = samples.get(id) ?? [];
  const seconds = ((later.at(-1) ?? first).atMs - first.atMs) / 1000;
  // Time is credited when a task ends, so a worker in the middle of a long one shows its busy threads.
  const credited = busySeconds - first.busySeconds;
  const load = credited > 0 ? credited / seconds / threads : busyThreads / threads;
  return [
    textCell(draining ? `${id} (draining)` : id),
    textCell(relay),
    shareCell(Math.min(load, 1)),
    cell(`${busyThreads} of ${threads}`),
    cell(tasksDone.toLocaleString('en')),
    cell(duration(busySeconds)),
  ];
}

function remember({ jobs, workers }: ClusterStatus): void {
  const withLatest = ({ id, interval }: JobStatus) => {
    const seen = intervals.get(id) ?? [];
    const finite = interval && Number.isFinite(interval.low) && Number.isFinite(interval.high);
    return finite && JSON.stringify(interval) !== JSON.stringify(seen.at(-1)) ? [...seen, interval] : seen;
  };
  intervals = new Map(jobs.map((job) => [job.id, withLatest(job)]));
  const atMs = performance.now();
  const earlier = (id: string) => samples.get(id)?.slice(-LOAD_SAMPLES) ?? [];
  samples = new Map(workers.map(({ id, busySeconds }) => [id, [...earlier(id), { atMs, busySeconds }]]));
}

/** Leaves alone the cells that have not changed, so that a job's id can be selected and copied. */
function fill(table: string, rows: HTMLElement[][]): void {
  const body = find<HTMLTableSectionElement>(`${table} tbody`);
  while (body.rows.length > rows.length) body.deleteRow(-1);
  for (const [index, cells] of rows.entries()) {
    const row = body.rows[index] ?? body.insertRow();
    for (const [column, fresh] of cells.entries()) {
      const old = row.cells[column];
      if (!old) row.append(fresh);
      else if (!old.isEqualNode(fresh)) old.replaceWith(fresh);
    }
  }
}

function show(status: ClusterStatus): void {
  remember(status);
  const { jobs, workers } = status;
  const inState = (...states: string[]) => jobs.filter(({ state }) => states.includes(state));
  const [running, queued] = [inState('running'), inState('queued')];
  fill('#jobs', [...running, ...queued, ...inState('done', 'failed', 'cancelled').reverse()].map(jobCells));
  fill('#workers', workers.map(workerCells));
  const threads = workers.reduce((sum, worker) => sum + worker.threads, 0);
  const crew = `${count(workers.length, 'worker')} with ${count(threads, 'thread')}`;
  summary.textContent = `${count(running.length, 'job')} running and ${queued.length} queued, on ${crew}.`;
}

/** The token is kept for this tab alone, and never enters an address. */
async function refresh(): Promise<void> {
  const token = sessionStorage.getItem('token');
  try {
    const headers = token ? { authorization: `Bearer ${token}` } : undefined;
    const response = await fetch('status', { headers, signal: AbortSignal.timeout(ANSWER_MS) });
    const refused = response.status === 401;
    [form.hidden, main.hidden] = [!refused, refused];
    if (refused) {
      summary.textContent = token ? 'That token is wrong.' : "This page needs the coordinator's token.";
      return;
    }
    show(await response.json());
    main.className = '';
  } catch {
    summary.textContent = 'The coordinator does not answer. Trying again.';
    main.className = 'stale';
  }
  setTimeout(refresh, REFRESH_MS);
}

form.addEventListener('submit', (event) => {
  event.preventDefault();
  // A header cannot carry other characters, and no token has any.
  sessionStorage.setItem(
    'token',
    find<HTMLInputElement>('input')
      .value.trim()
      .replace(/[^!-~]/g, '?'),
  );
  form.hidden = true;
  refresh();
});

refresh();

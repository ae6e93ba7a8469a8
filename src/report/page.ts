/** The report: one HTML file that runs no script and loads nothing. */

import { stringify } from 'yaml';
import type { Replayed } from '../history/backtest.js';
import { type Records, readRecords } from '../simulate/records.js';
import { ENGINE_VERSION } from '../store/installation.js';
import type { Run } from '../store/run-folder.js';
import { backtestFigures } from './backtest-figures.js';
import { alongDirections } from './directions.js';
import {
  backtestTotals,
  baselines,
  diagnostics,
  estimates,
  policyInterval,
  risks,
  sensitivities,
  verdict,
} from './findings.js';
import { fleetFigures } from './fleet-figures.js';
import { Html, html, section, table } from './html.js';
import { showDuration } from './numbers.js';
import {
  deltaFigures,
  estimateFigures,
  finalMixFigures,
  iterationFigures,
  runningMeanFigures,
  totalFigures,
} from './outcome-figures.js';
import { policyFigures } from './policy-figures.js';
import { shellWord } from './shell.js';
import { STYLE } from './style.js';
import { baselineFigures, cashFigures, fanFigures } from './time-figures.js';
import { firstDecision } from './triggers.js';
import { viewOf } from './view.js';

const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

const DIRECTIONS =
  'The policy is drawn along the mixtures of factors that move its decisions most, in standard deviations at each date. ' +
  'The weights are for one standard deviation of each factor.';

const figures = (...groups: Html[][]) => groups.flat().length > 0 && html`<div class="figures">${groups}</div>`;

const scrolling = (content?: Html) => (content ? [html`<div class="scrolling" tabindex="0">${content}</div>`] : []);

function reproduction({ source, outcome: { result } }: Run): Html {
  const words = [source.fileName, ...source.overrides.flatMap((override) => ['--set', override])];
  const files = Object.entries(source.files).map(
    ([name, base64]) => html` <a download="${name}" href="data:application/octet-stream;base64,${base64}">${name}</a>`,
  );
  return html`<h3>Command</h3><pre>switchyard solve ${words.map(shellWord).join(' ')}</pre>
<div class="figures"><div><h3>Model</h3><pre>${source.text}</pre>${files.length > 0 && html`<p>Curve files:${files}</p>`}</div>
<div><h3>Settings, with defaults filled in</h3><pre>${stringify(result.settings)}</pre>
<h3>Digest</h3><pre>${result.digest}</pre></div></div>`;
}

const backtestSection = (replayed: Replayed) =>
  section(
    'Backtest',
    table(backtestTotals(replayed.played.total, replayed.best?.total ?? null)),
    replayed.warnings.map((warning) => html`<p class="warning">${warning}</p>`),
    figures(backtestFigures(replayed)),
  );

export async function reportPage(run: Run, replayed?: Replayed): Promise<string> {
  const view = await viewOf(run);
  const { job } = view.policy;
  const { name, description, objective } = job.model;
  const { result } = run.outcome;
  const { records } = view;
  const strategies: [string, Records | undefined][] = [
    ['policy', records],
    ['best fixed plan', readRecords(job, run.outcome.records, 'fixedPlan')],
    ['doing nothing', readRecords(job, run.outcome.records, 'doNothing')],
  ];
  const compared = strategies.filter((strategy): strategy is [string, Records] => strategy[1] !== undefined);

  const summary = estimateFigures('The estimates', [
    ['policy value', result.policy],
    [objective === 'maximize' ? 'upper bound' : 'lower bound', result.bound],
    ['backward estimate', { value: result.value, stderr: 0 }],
  ]);

  const first = firstDecision(view.policy);
  const projected = alongDirections(view);
  const sections = [
    replayed && backtestSection(replayed),
    section(
      'The policy',
      first && html`<p>The first decision: <b>${first}</b>.</p>`,
      projected && html`<p>${DIRECTIONS}</p>${table(projected.findings)}`,
      figures(policyFigures(projected?.view ?? view)),
    ),
    section('Over time', figures(fleetFigures(job, records), fanFigures(job, records))),
    section(
      'Outcomes',
      table(risks(result, objective)),
      figures(totalFigures(records), finalMixFigures(job, records), cashFigures(job, records)),
    ),
    section(
      'Baselines',
      table(baselines(result)),
      figures(
        estimateFigures('The value of each strategy', [
          ['policy', result.policy],
          ['best fixed plan', result.intrinsic],
          ['myopic policy', result.myopic],
          ['doing nothing', result.doNothing],
        ]),
        baselineFigures(job, compared),
      ),
    ),
    section('Sensitivities', figures(deltaFigures(result), scrolling(table(sensitivities(result))))),
    section(
      'Convergence',
      table(diagnostics(result)),
      figures(summary, iterationFigures(result), runningMeanFigures(records, result)),
    ),
    section('To reproduce', reproduction(run)),
  ];
  const [sentence, interval] = [verdict(result, objective), policyInterval(result)];
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">
<title>${name}</title><style>${new Html(STYLE)}</style></head>
<body><header><h1>${name}</h1>${description && html`<p>${description}</p>`}
<p class="quiet">Solved by ${job.method} in ${showDuration(run.seconds.total)}. Drawn by Switchyard ${ENGINE_VERSION}.</p>
${sentence && html`<p class="verdict">${sentence}</p>`}${table(estimates(result, objective))}
${interval && html`<p class="quiet">${interval}</p>`}
${result.warnings.map((warning) => html`<p class="warning">${warning}</p>`)}</header>
<main>${sections}</main></body></html>
`.markup;
}

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { packageFile } from '../../src/store/installation.js';

const STYLE = `
:root { color-scheme: light dark; font: 15px/1.4 system-ui, sans-serif; accent-color: #3b7dd8; }
body { margin: 2rem auto; max-width: 76rem; padding: 0 1rem; }
h1 { font-size: 1.4rem; }
h2 { font-size: 1.1rem; margin-top: 2rem; }
section { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { border-bottom: 1px solid #8884; padding: 0.35rem 0.7rem 0.35rem 0; text-align: left; vertical-align: top; }
td { white-space: nowrap; }
td.text { white-space: normal; overflow-wrap: anywhere; unicode-bidi: isolate; min-width: 8rem; }
progress { width: 6rem; margin-right: 0.5rem; vertical-align: middle; }
svg { display: block; width: 10rem; height: 2rem; fill: #3b7dd8; }
.stale { opacity: 0.45; }
`;

const headings = (...names: string[]) => `<thead><tr>${names.map((name) => `<th>${name}</th>`).join('')}</tr></thead>`;

const allowed = (text: string) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

/** The page holds no data: its script asks for the status. `policy` lets nothing else load or run. */
export function livePage(): { html: string; policy: string } {
  const script = readFileSync(packageFile('dist/coordinator/web/page-script.js'), 'utf8').replaceAll('\r', '');
  const html = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Switchyard</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
<h1>Switchyard</h1>
<p id="summary" role="status"></p>
<form hidden>
<label>Token <input type="password" autocomplete="current-password" required></label> <button>Show</button>
</form>
<main hidden>
<h2>Jobs</h2>
<section><table id="jobs">${headings('Job', 'Name', 'State', 'Progress', 'Time', 'Interval', 'Detail')}<tbody></tbody></table></section>
<h2>Workers</h2>
<section><table id="workers">${headings('Worker', 'Relay', 'Load', 'Busy threads', 'Tasks', 'Work')}<tbody></tbody></table></section>
</main>
<script type="module">${script}</script>
</html>
`;
  const own = `script-src ${allowed(script)}; style-src ${allowed(STYLE)}; connect-src 'self'; img-src data:`;
  return { html, policy: `default-src 'none'; ${own}; form-action 'none'; base-uri 'none'; frame-ancestors 'none'` };
}

import { writeFileSync } from 'node:fs';
import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { inProject } from './measure.mjs';

/** Draws `{ points, error, label }` marks into the method's page. */
export function drawAccuracy(marks, sizes) {
  const line = { x: 'points', y: 'error', stroke: 'label' };
  const svg = Plot.plot({
    document: parseHTML('<html></html>').document,
    marginLeft: 60,
    marginRight: 90,
    x: { type: 'log' },
    y: { type: 'log', label: 'Largest relative error of a control', ticks: 5, tickFormat: '.0e', grid: true },
    marks: [
      Plot.axisX(sizes, { label: 'Points', text: String }),
      Plot.line(marks, { ...line, marker: true }),
      Plot.text(
        marks,
        Plot.selectLast({ x: 'points', y: 'error', z: 'label', text: 'label', dx: 8, textAnchor: 'start' }),
      ),
    ],
  });
  svg.setAttribute('xmlns', 'http://www.w3.org/2000/svg');
  svg.setAttribute('role', 'img');
  svg.setAttribute('aria-label', 'The error of the control against the number of points');
  svg.querySelector('style').remove();
  svg.setAttribute('style', 'background: white; color: black');
  writeFileSync(inProject('docs/explanation/vfr-accuracy.svg'), `${svg.outerHTML}\n`);
}

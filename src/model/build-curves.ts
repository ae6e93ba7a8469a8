import type { Reader } from './reader.js';
import type { Table } from './scalar-functions.js';
import { isMatrix } from './values.js';

export type CurveFiles = Map<string, unknown>;

export function buildCurve(reader: Reader, name: string, _files: CurveFiles): Table {
  const path = ['curves', name, 'points'];
  const points = reader.value(path);
  if (!isMatrix(points) || points[0].length !== 2) reader.fail(path, 'each point is a pair. Write [[x, y], …].');
  const ordered = points.toSorted(([a], [b]) => a.value - b.value);
  const interpolation = reader.definition.curves?.[name].interpolation ?? 'step';
  return { name, interpolation, xs: ordered.map(([x]) => x.value), ys: ordered.map(([, y]) => y.value) };
}

/** The next finer fit, for a tolerance. A basis that the user named stays as it is, and gets more paths. */
import type { TablePlan } from '../../../decide/table/plan.js';
import type { Planned } from '../../method.js';
import type { Settings } from '../settings.js';
import { isAutomatic } from './basis.js';

const MORE_WORK = 3;
/** Cells on paths grow more slowly than the paths, since their targets are noisy. */
const MORE_CELLS = { onGrid: MORE_WORK, onPaths: 2 };
const AMPLE_CELLS_ALONG = 20;
const MAX_CELLS_ALONG = 4096;
const WIDER_NETWORK = { units: 16, most: 96 };

/** Grids of levels are refined with the fit, by this much in all their points, unless the user gave them. */
const MORE_LEVELS = 2;
const MAX_LEVELS = 10_001;

/** Hypercubes are often accurate enough on far fewer cells than their default, and cheap to fit again. */
export const coarserSettings = (asked: Settings, { plan, settings }: Planned<TablePlan>): Settings | undefined =>
  'grid' in plan.basis &&
  !asked.paths &&
  !asked.basis &&
  plan.basis.splits.every(({ cells }) => cells >= AMPLE_CELLS_ALONG)
    ? { ...asked, split: 'cells', paths: Math.ceil((settings.paths as number) / MORE_WORK) }
    : undefined;

export function finerSettings(asked: Settings, planned: Planned<TablePlan>): Settings {
  const levels = planned.settings.levels as number[] | undefined;
  if (!levels) return finerFit(asked, planned);
  const finer = (points: number) =>
    Math.min(1 + Math.round((points - 1) * MORE_LEVELS ** (1 / levels.length)), MAX_LEVELS);
  return { ...finerFit(asked, planned), levels: asked.levels ?? levels.map(finer) };
}

function finerFit(asked: Settings, { plan, settings }: Planned<TablePlan>): Settings {
  const used = settings as Settings & { paths: number; basis: { cells: number[]; width: number } };
  const { iteration, split, basis } = used;
  const paths = MORE_WORK * used.paths;
  if (basis.type === 'learned') {
    const width = asked.basis?.width ?? Math.min(basis.width + WIDER_NETWORK.units, WIDER_NETWORK.most);
    return { ...asked, paths: 2 * used.paths, basis: { ...basis, width } };
  }
  if (!isAutomatic(asked) || asked.basis?.cells) return { ...asked, iteration, paths, basis };
  const more = 'grid' in plan.basis ? MORE_CELLS.onGrid : MORE_CELLS.onPaths;
  const cells = basis.cells.map((count) =>
    Math.min(Math.round(count * more ** (1 / basis.cells.length)), MAX_CELLS_ALONG),
  );
  return { ...asked, iteration, split: 'grid' in plan.basis ? split : asked.split, paths, basis: { ...basis, cells } };
}

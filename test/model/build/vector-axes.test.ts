import { expect, test } from 'vitest';
import { loadModel } from '../../../src/model/load.js';
import { sourceOf } from '../../support/solve.js';

async function axesOf(keys) {
  const regimes = { unit: { size: 3, from: 0, to: 4, initial: 0, ...keys } };
  const source = await sourceOf({ time: { horizon: 4, steps: 4 }, regimes, maximize: { running: 'sum(unit)' } });
  return (await loadModel(source)).model.axes;
}

test('each key of a vector of axes takes one value, or one for each', async () => {
  const axes = await axesOf({ to: [1, 4, 2], step: [1, 2, 0.5], initial: '[0, 4, 1]' });
  expect(axes.map(({ name, size, initial }) => [name, size, initial])).toEqual([
    ['unit[0]', 2, 0],
    ['unit[1]', 3, 2],
    ['unit[2]', 5, 2],
  ]);
});

test.each([
  ['final', '2', '2,2 2,2 2,2'],
  ['final', '[1, 3]', '1,3 1,3 1,3'],
  ['final', '[3, 1, 2]', '3,3 1,1 2,2'],
  ['final', '[[0, 1, 2], [4, 4, 3]]', '0,4 1,4 2,3'],
  ['moves', '[-1, 0, 1]', '-1,0,1 -1,0,1 -1,0,1'],
  ['moves', '[[0, 1], [0, 2], [0, 0]]', '0,1 0,2 0'],
])('%s: %s is spread over the axes', async (key, written, spread) => {
  const axes = await axesOf({ [key]: JSON.parse(written) });
  expect(axes.map((axis) => axis[key]).join(' ')).toBe(spread);
});

test.each([
  [{ to: [1, 2] }, /unit has size 3/],
  [{ size: 2, final: [1, 3] }, /could be a range or a value for each/],
  [{ initial: [0, 5, 0] }, /5 is not on the grid/],
  [{ moves: 'down', final: [0, 0, 1] }, /unit\[2\] must end at 1/],
])('%j is refused', (keys, message) => expect(axesOf(keys)).rejects.toThrow(message));

import { expect, test } from 'vitest';
import { sentences, warnIf } from '../src/warnings.js';

test('a topic is left to the first part that raises it', () => {
  const fit = [
    ...warnIf(true, 'x strays', 'Widen x.', 'coverage'),
    ...warnIf(true, 'y strays', 'Widen y.', 'coverage'),
  ];
  const simulation = [...warnIf(true, 'paths stray', 'Widen.', 'coverage'), ...warnIf(true, 'noisy', 'Raise paths.')];
  expect(sentences(fit, undefined, simulation)).toEqual([
    'x strays. Widen x.',
    'y strays. Widen y.',
    'noisy. Raise paths.',
  ]);
  expect(sentences(warnIf(false, 'x strays', 'Widen x.', 'coverage'), simulation)).toHaveLength(2);
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { roundEdges } from './binning.ts';

test('edges are round numbers', () => {
  expect(roundEdges({ min: 0.12, max: 0.7 }, 7)).toEqual([0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]);
  expect(roundEdges({ min: -3, max: -3 }, 40)).toEqual([-3, -2]);
});

test('edges rise, enclose any range of values, and make about the bins asked for', () => {
  const value = fc.double({ noNaN: true, min: -1e307, max: 1e307 });
  const property = fc.property(value, value, fc.integer({ min: 1, max: 1000 }), (a, b, bins) => {
    const [min, max] = [Math.min(a, b), Math.max(a, b)];
    const edges = roundEdges({ min, max }, bins);
    const rises = edges.every((edge, i) => i === 0 || edge > edges[i - 1]);
    return rises && edges[0] <= min && edges.at(-1) > max && edges.length <= bins + 3;
  });
  fc.assert(property, { seed: 13, numRuns: 300 });
});

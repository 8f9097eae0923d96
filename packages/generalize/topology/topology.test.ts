import { expect, test } from 'vitest';
import { featureOf, lineworkOf, rectangle } from '../../../test/integration/generalized-maps.ts';
import { buildTopology } from './topology.ts';

/** For each arc, its number of vertices and the parts that use it. */
function arcsOf(features) {
  const { arcCount, arcStarts, useStarts, uses } = buildTopology(lineworkOf(features));
  return Array.from({ length: arcCount }, (_, arc) => ({
    vertices: arcStarts[arc + 1] - arcStarts[arc],
    uses: [...uses.subarray(useStarts[arc], useStarts[arc + 1])],
  }));
}

const areOpposite = ([a, b]) => ((a ^ b) & 1) === 1;

test('two squares share one arc, and run along it in opposite directions however they are wound', () => {
  const backward = rectangle(1, 0, 2, 1);
  backward.geometry.coordinates[0].reverse();
  for (const second of [rectangle(1, 0, 2, 1), backward]) {
    const arcs = arcsOf([rectangle(0, 0, 1, 1), second]);
    expect(arcs.map(({ vertices }) => vertices).sort()).toEqual([2, 4, 4]);
    expect(areOpposite(arcs.find(({ vertices }) => vertices === 2).uses)).toBe(true);
  }
});

test('an enclave and its hole are one arc, wherever each ring starts', () => {
  const land = rectangle(0, 0, 9, 9);
  land.geometry.coordinates.push([
    [4, 4],
    [2, 4],
    [2, 2],
    [4, 2],
  ]);
  const arcs = arcsOf([land, rectangle(2, 2, 4, 4)]);
  expect(arcs.map(({ uses }) => uses.length)).toEqual([1, 2]);
  expect(areOpposite(arcs[1].uses)).toBe(true);
});

test('lines are cut where they meet and part', () => {
  const first = featureOf('LineString', [
    [0, 0],
    [1, 1],
    [2, 1],
    [3, 1],
    [4, 0],
  ]);
  const second = featureOf('LineString', [
    [4, 2],
    [3, 1],
    [2, 1],
    [1, 1],
    [0, 2],
  ]);
  const arcs = arcsOf([first, second]);
  expect(arcs).toHaveLength(5);
  expect(arcs.filter(({ uses }) => uses.length === 2)).toEqual([{ vertices: 3, uses: [0, 3] }]);
});

test('repeated vertices, spikes and paths of one place make arcs too', () => {
  const spike = featureOf('Polygon', [
    [
      [0, 0],
      [0, 0],
      [2, 0],
      [3, 3],
      [2, 0],
      [0, 2],
    ],
  ]);
  const arcs = arcsOf([
    spike,
    featureOf('LineString', [
      [7, 7],
      [7, 7],
    ]),
  ]);
  expect(arcs.map(({ vertices, uses }) => [vertices, uses.length])).toEqual([
    [2, 2],
    [4, 1],
    [2, 1],
  ]);
});

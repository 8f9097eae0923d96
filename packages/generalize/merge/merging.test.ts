import { expect, test } from 'vitest';
import { seededRandom } from '../../../test/bench/random.ts';
import { featureOf, lineworkOf, rectangle } from '../../../test/integration/generalized-maps.ts';
import { WORLD } from '../../core/geo/mercator.ts';
import { buildTopology } from '../topology/topology.ts';
import { findFaces } from './faces.ts';
import { mergeFaces, NO_END } from './merge-faces.ts';
import { geoGap } from './merging.ts';
import { joinProposals, partitionFaces, proposeMerges } from './partitions.ts';
import { strokeImportances } from './strokes.ts';

function parentsOf(features, categories?) {
  const linework = lineworkOf(features);
  const topology = buildTopology(linework);
  return [...geoGap(linework, topology, { factors: [], categories, isStrict: false }).parents];
}

/** A small square, with a side on a neighbour to the west and half a side on a larger one to the east. */
const SQUEEZED = [
  featureOf('Polygon', [
    [
      [0, 0],
      [1, 0],
      [1, 0.5],
      [1, 1],
      [0, 1],
    ],
  ]),
  rectangle(-2, 0, 0, 1),
  rectangle(1, 0, 9, 0.5),
];

test('the least region goes to the neighbour with the longest shared boundary', () => {
  expect(parentsOf(SQUEEZED)).toEqual([1, 2, 2]);
});

test('a neighbour of the same category wins over a somewhat longer boundary', () => {
  expect(parentsOf(SQUEEZED, Uint32Array.of(1, 2, 1))[0]).toBe(2);
});

test('an island joins the nearest land, but not before the level spans the water', () => {
  const topology = buildTopology(
    lineworkOf([rectangle(0, 0, 0.1, 0.1), rectangle(2, 0, 5, 3), rectangle(-20, 0, -9, 9)]),
  );
  const faces = findFaces(topology, 3);
  const { parents, levels } = mergeFaces(faces);
  const island = faces.features.indexOf(0);
  expect(faces.features[parents[island]]).toBe(1);
  expect(Math.sqrt(levels[island]) / (WORLD / 360)).toBeCloseTo(2, 1);
});

test('partitions make most of the choices, and the tree is nearly the one that a single task builds', () => {
  const random = seededRandom(5);
  const cuts = () => Array.from({ length: 101 }, (_, i) => (i + 0.8 * random()) / 100);
  const [xs, ys] = [cuts(), cuts()];
  const cells = Array.from({ length: 10_000 }, (_, i) => {
    const [x, y] = [i % 100, Math.floor(i / 100)];
    return rectangle(xs[x], ys[y], xs[x + 1], ys[y + 1]);
  });
  const faces = findFaces(buildTopology(lineworkOf(cells)), cells.length);
  const proposed = joinProposals(partitionFaces(faces, 2500).map(proposeMerges));
  const [alone, shared] = [mergeFaces(faces), mergeFaces(faces, proposed)];
  expect(proposed.ends.filter((end) => end !== NO_END).length).toBeGreaterThan(8000);
  expect(shared.parents.filter((parent, face) => parent === alone.parents[face]).length).toBeGreaterThan(9500);
  expect(shared.parents.filter((parent, face) => parent === face)).toHaveLength(1);
  expect(shared.parents.every((parent, face) => shared.levels[parent] >= shared.levels[face])).toBe(true);
});

test('lines join into strokes by their deflection, the straightest pair first', () => {
  const lines = [
    [
      [0, 0],
      [1, 0],
    ],
    [
      [2, 0],
      [1, 0],
    ],
    [
      [2, 0],
      [3, 0],
    ],
    // A fork of 27°, which loses to the straight way on; a side street; a right angle at the end.
    [
      [1, 0],
      [2, 0.5],
    ],
    [
      [2, 0],
      [2, -1],
    ],
    [
      [3, 0],
      [3, 2],
    ],
  ];
  const linework = lineworkOf(lines.map((line) => featureOf('LineString', line)));
  const lengths = strokeImportances(linework, buildTopology(linework).parts).map(Math.sqrt);
  expect([...lengths].map((length) => (length / (WORLD / 360)).toFixed(2))).toEqual([
    '3.00',
    '3.00',
    '3.00',
    '1.12',
    '1.00',
    '2.00',
  ]);
});

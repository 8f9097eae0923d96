import { expect, test } from 'vitest';
import { readFiles } from '../../../../test/support/read-files.ts';

const road = { type: 'LineString', id: 'A1', arcs: [0, -2] };
const topology = (objects) => ({
  'a.json': JSON.stringify({
    type: 'Topology',
    transform: { scale: [0.5, 1], translate: [10, 20] },
    arcs: [
      [
        [0, 0],
        [2, 1],
      ],
      [
        [4, 4],
        [-2, -3],
      ],
    ],
    objects,
  }),
});

test('joins quantised arcs, and asks which object to read', async () => {
  const files = topology({
    roads: { type: 'GeometryCollection', geometries: [road, { type: null }] },
    stop: { type: 'Point', coordinates: [2, 2] },
  });
  await expect(readFiles(files)).rejects.toThrow(/"roads", "stop".*--layer/);
  const { rows, skips } = await readFiles(files, { layer: 'roads', fields: ['id'] });
  expect(rows).toEqual([{ shape: 'line 10 20,11 21,12 24', values: ['A1'] }]);
  expect(skips['no geometry'].first).toEqual(['a.json layer roads feature 2']);
  expect((await readFiles(files, { layer: 'stop' })).shapes).toEqual(['points 11 22']);
});

test('names a missing arc', () =>
  expect(readFiles(topology({ road: { ...road, arcs: [7] } }))).rejects.toThrow('feature 1: it uses arc 7'));

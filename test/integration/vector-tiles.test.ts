import { VectorTile } from '@mapbox/vector-tile';
import { PbfReader } from 'pbf';
import { expect, test } from 'vitest';
import { MemoryStore } from '../../packages/api/index.ts';
import { aggregatesOf, groupBy, isSelected, openExportSite, pixelOf, points, SELECTION } from './export-data.ts';

const { pq, get, npy } = await openExportSite(new MemoryStore());
const [DENSE, SPARSE, EDGE] = [
  { z: 3, x: 4, y: 2 },
  { z: 8, x: 135, y: 88 },
  { z: 3, x: 0, y: 4 },
];

function decode(bytes) {
  const layers = Object.entries(new VectorTile(new PbfReader(bytes)).layers);
  return Object.fromEntries(layers.map(([name, layer]) => [name, Array.from(layer, (_, i) => layer.feature(i))]));
}

async function layersOf(name, { z, x, y }, query = {}) {
  const { status, headers, body } = await get(`/${name}/${z}/${x}/${y}.mvt`, query);
  expect([status, headers['content-type']]).toEqual([200, 'application/vnd.mapbox-vector-tile']);
  return decode(body);
}

/** The properties of the cells by their column and row. */
function cellsOf({ cells }, size) {
  const side = 16 * size;
  expect(cells.filter((cell) => cell.type !== 3 || cell.bbox()[2] - cell.bbox()[0] !== side)).toEqual([]);
  return new Map(cells.map((cell) => [`${cell.bbox()[0] / side},${cell.bbox()[1] / side}`, { ...cell.properties }]));
}

const inTile = (list, { z, x, y }) =>
  list.filter((point) => `${pixelOf(point, z).map((at) => at >> 8)}` === `${x},${y}`);
const byCell = (list, tile, size) =>
  groupBy(inTile(list, tile), (point) => `${pixelOf(point, tile.z).map((at) => Math.floor((at % 256) / size))}`);

test.each([
  ['points', DENSE, 1, {}],
  ['points', EDGE, undefined, {}],
  ['points', DENSE, 16, SELECTION],
  ['zone', { z: 1, x: 1, y: 0 }, 4, {}],
])('the cells of %s at %o add up the pixels of the .npy tile', async (name, tile, size, selection) => {
  const expected = new Map();
  for (const [at, count] of (await npy(name, tile, selection)).entries()) {
    const key = `${[at % 256, at >> 8].map((pixel) => Math.floor(pixel / (size ?? 4)))}`;
    if (count > 0) expected.set(key, { count: count + (expected.get(key)?.count ?? 0) });
  }
  expect(expected.size).toBeGreaterThan(1);
  const cells = cellsOf(await layersOf(name, tile, { ...selection, ...(size && { size }) }), size ?? 4);
  expect(Object.fromEntries(cells)).toEqual(Object.fromEntries(expected));
});

test('cells have the aggregates of a number, and the commonest values of a category', async () => {
  const selected = byCell(points.filter(isSelected), DENSE, 4);
  expect(Object.fromEntries(cellsOf(await layersOf('points', DENSE, { field: 'value', ...SELECTION }), 4))).toEqual(
    Object.fromEntries([...selected].map(([key, group]) => [key, { count: group.length, ...aggregatesOf(group) }])),
  );
  const cells = cellsOf(await layersOf('points', DENSE, { field: 'kind' }), 4);
  for (const [key, group] of byCell(points, DENSE, 4)) {
    const kinds = groupBy(group, ({ kind }) => kind);
    kinds.delete(null);
    const { count, category, ...counts } = cells.get(key);
    const largest = [...kinds.values()].map(({ length }) => length).sort((a, b) => b - a);
    expect([count, kinds.get(category)?.length, Object.values(counts)]).toEqual([
      group.length,
      largest[0],
      largest.slice(0, 8),
    ]);
    for (const [name, own] of Object.entries(counts)) expect(kinds.get(name.slice('count:'.length)).length).toBe(own);
  }
});

test.each([
  [SPARSE, {}],
  [EDGE, {}],
  [DENSE, SELECTION],
])('a tile with few points, %o, has each once with its fields', async (tile, selection) => {
  const expected = inTile(selection.filter ? points.filter(isSelected) : points, tile);
  const features = (await layersOf('points', tile, selection)).points;
  const byId = new Map(features.map((feature) => [feature.properties.id, feature]));
  expect([features.length, expected.length > 50]).toEqual([expected.length, true]);
  for (const { lon, lat, ...properties } of expected) {
    const feature = byId.get(properties.id);
    expect({ value: null, kind: null, ...feature.properties }).toEqual(properties);
    const [[{ x, y }]] = feature.loadGeometry();
    const [column, row] = pixelOf({ lon, lat }, tile.z);
    expect(Math.hypot(x + 0.5 - 16 * (column % 256), y + 0.5 - 16 * (row % 256))).toBeLessThan(0.72);
  }
});

test('points are left out whole where they are many, large or not points, and an empty tile has no bytes', async () => {
  const position = [20, 20];
  const long = (i) => ({
    type: 'Feature',
    geometry: { type: 'Point', coordinates: position },
    properties: { note: `${i}`.repeat(900) },
  });
  await pq.index(
    'long',
    Array.from({ length: 1000 }, (_, i) => long(i)),
    { fields: ['note:text'] },
  );
  await pq.index('multi', { type: 'MultiPoint', coordinates: [position, [30, 20], [-30, 20]] });
  const tile = { z: 1, x: 1, y: 0 };
  for (const name of ['points', 'long', 'zone']) expect(Object.keys(await layersOf(name, tile))).toEqual(['cells']);
  expect(decode(await pq.vectorTile('multi', tile, { size: 8 })).points).toHaveLength(2);
  expect(await pq.vectorTile('points', { z: 5, x: 3, y: 3 })).toHaveLength(0);
});

test.each(['size=3', 'size=512', 'field=id', 'field=nope', 'mode=heat', 'filter=nope=1'])(
  '%s is a 400',
  async (query) => {
    const { status, body } = await get('/points/0/0/0.mvt', query);
    expect([status, JSON.parse(`${Buffer.from(body)}`).parameter]).toEqual([400, query.split('=')[0]]);
  },
);

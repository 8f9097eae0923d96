import { describe, expect, test } from 'vitest';
import { hasPlanes } from '../../packages/dataset/layout/shard.ts';
import { Catalogue } from '../../packages/dataset/read/catalogue.ts';
import { findSlices } from '../../packages/dataset/slices/read.ts';
import { matchTotals, readTotals } from '../../packages/dataset/slices/totals.ts';
import { seededRandom } from '../bench/random.ts';
import { toFeature } from './oracle.ts';
import { datasetOf, FIELDS, inMemory, planesOf, randomScene } from './scenes.ts';

const ROOT = { z: 0, x: 0, y: 0 };
const DAY = 86_400_000;
const START = Date.UTC(2024, 0, 1);
const dayOf = (day) => new Date(START + day * DAY).toISOString().slice(0, 10);
const OPTIONS = { fields: [...FIELDS, 'size:category', 'when:time'], leafSize: 40 };
const AXES = { time: 'when:day', facets: ['kind', 'value:0,20'] };
const WANTED = { planes: ['count', 'fine', 'points', 'lines', 'fill'], fields: [0, 1, 3] };

/** Gives each feature a time within 40 days, of which one is much busier than the rest, and a category that is no facet. */
function withTimes(shapes, random) {
  return shapes.map((shape) => {
    const time = START + (random() < 0.3 ? 17 + random() : 40 * random()) * DAY;
    const when = random() < 0.1 ? null : new Date(time).toISOString();
    return { ...shape, properties: { ...shape.properties, when, size: [null, 'S', 'L'][Math.floor(3 * random())] } };
  });
}

const during = (first, last) => (row) => row.when !== null && row.when >= dayOf(first) && row.when < dayOf(last + 1);
const FILTERS = [
  [{ datetime: `${dayOf(5)}/${dayOf(31)}` }, during(5, 31)],
  [{ datetime: dayOf(17), filter: "kind <> 'a'" }, (row) => during(17, 17)(row) && ![null, 'a'].includes(row.kind)],
  [{ filter: "kind IN ('b', 'e') OR value IS NULL" }, (row) => ['b', 'e'].includes(row.kind) || row.value === null],
  [{ datetime: `${dayOf(18)}/..`, filter: 'value > 0' }, (row) => during(18, 99)(row) && row.value > 0],
  [
    { filter: `when IS NULL OR (when < DATE('${dayOf(9)}') AND kind IS NULL) OR value BETWEEN 0 AND 20` },
    (row) =>
      row.when === null ||
      (during(-99, 8)(row) && row.kind === null) ||
      (row.value !== null && row.value >= 0 && row.value <= 20),
  ],
];

/** A dataset that refuses every scan, so that only slices can answer. */
const withoutScans = (pixelquad, name) => new Catalogue(pixelquad.store, { maxScanBytes: 1 }).open(name);

/** Compares with a plain dataset of the matching features, and returns how many tiles came from slices alone. */
async function expectSameAsSubset(pixelquad, shapes, tiles, [where, matches], wanted = WANTED) {
  const kept = shapes.filter(({ properties }) => matches(properties));
  expect(kept.length).toBeGreaterThan(0);
  await pixelquad.index('subset', kept.map(toFeature), { fields: OPTIONS.fields });
  const [all, sliced, subset] = await Promise.all([
    datasetOf(pixelquad, 'all'),
    withoutScans(pixelquad, 'all'),
    datasetOf(pixelquad, 'subset'),
  ]);
  let fromSlices = 0;
  for (const tile of tiles) {
    const nodes = await Promise.all(all.manifest.segments.map((segment) => all.node(segment, tile)));
    const hasPages = nodes.some(Boolean) && nodes.every((node) => !node || (node.tile.z === tile.z && hasPlanes(node)));
    if (hasPages) fromSlices++;
    const planes = await planesOf((hasPages ? sliced : all).where(where), tile, wanted);
    expect(planes, JSON.stringify([tile, where])).toEqual(await planesOf(subset, tile, wanted));
  }
  return fromSlices;
}

describe('slices give every plane of a dataset built from the matching features', () => {
  test.each([1, 2, 3])('scene %i, across an append with new steps and a new category', async (seed) => {
    const scene = randomScene(seed, 120);
    const shapes = withTimes(scene.shapes, scene.random);
    for (const { properties } of shapes.slice(110))
      Object.assign(properties, { kind: 'e', when: dayOf(seed % 2 ? -3 : 50) });
    const pixelquad = await inMemory();
    const sliceBytes = seed === 2 ? 4000 : undefined;
    await pixelquad.index('all', shapes.slice(0, 70).map(toFeature), {
      ...OPTIONS,
      ...AXES,
      leafSize: 150,
      sliceBytes,
    });
    await pixelquad.index('all', shapes.slice(70).map(toFeature), { append: true });
    if (seed % 2 === 1) await pixelquad.compact('all');
    expect(await expectSameAsSubset(pixelquad, shapes, scene.tiles, FILTERS[seed % 5])).toBeGreaterThan(0);
  });

  test('with running totals and rollups, on both sides of the antimeridian', async () => {
    const random = seededRandom(8);
    const near = () => [
      (Math.round((random() - 0.3) * 2 ** 26) + 2 ** 32) % 2 ** 32,
      2 ** 30 + Math.round((random() - 0.2) * 2 ** 26),
    ];
    const places = Array.from({ length: 300 }, near);
    const geometryAt = ([x, y], i) => {
      const ring = [
        [x, y],
        [x + 99_999, y],
        [x, y + 77_777],
      ];
      return i % 40 === 0 ? { lines: [ring] } : i % 40 === 1 ? { polygons: [[ring]] } : { points: [[x, y]] };
    };
    const features = Array.from({ length: 5000 }, (_, i) => ({
      ...geometryAt(places[Math.floor(random() ** 4 * places.length)], i),
      properties: {
        value: [null, 0, 7.5, 20][Math.floor(4 * random())],
        kind: [null, 'b'][Math.floor(2 * random())],
        label: '',
      },
    }));
    const shapes = withTimes(features, random);
    const pixelquad = await inMemory();
    const sizes = { leafSize: 4500, sliceBytes: 1000, shardBytes: 50_000 };
    await pixelquad.index('all', shapes.map(toFeature), { ...OPTIONS, ...AXES, ...sizes });
    const tiles = [ROOT, { z: 2, x: 3, y: 0 }];
    for (const filter of FILTERS) expect(await expectSameAsSubset(pixelquad, shapes, tiles, filter)).toBe(2);

    const dataset = await datasetOf(pixelquad, 'all');
    const [segment] = dataset.manifest.segments;
    const { index } = await findSlices(dataset, segment, ROOT);
    expect(new Set(index.summaries.map(({ kind }) => kind)).size).toBeGreaterThanOrEqual(4);
    const totals = await readTotals(dataset, segment, ROOT, 0);
    for (const [where, matches] of FILTERS) {
      const mask = matchTotals(dataset.manifest, totals, dataset.where(where).predicate);
      const sum = (figures) => figures.reduce((total, figure, group) => total + figure * mask[group], 0);
      const kept = shapes.map(({ properties }) => properties).filter(matches);
      expect([sum(totals.counts), sum(totals.numbers.sum)]).toEqual([
        kept.length,
        kept.reduce((total, { value }) => total + value, 0),
      ]);
    }
    expect((await pixelquad.verify('all')).problems).toEqual([]);
  });
});

const points = (count, fields) => {
  const random = seededRandom(count);
  const columns = Object.entries(fields).map(([name, valueOfRow]) => [
    name,
    Array.from({ length: count }, (_, row) => valueOfRow(row)),
  ]);
  return {
    coordinates: Float64Array.from({ length: 2 * count }, () => 60 * random()),
    fields: Object.fromEntries(columns),
  };
};
const TRIPS = points(3000, {
  t: (row) => new Date(START + row * 3_600_000).toISOString(),
  type: (row) => 'xyz'[row % 3],
  speed: (row) => row % 20,
});

test('the axes imply their fields, and info shows them with their cost', async () => {
  const pixelquad = await inMemory();
  const info = await pixelquad.index('trips', TRIPS, { time: 'T', facets: ['speed:0,5,12', 'type'], leafSize: 1000 });
  expect(info.fields.map(({ type }) => type)).toEqual(['time', 'number', 'category']);
  expect(info.time).toEqual({
    field: 'T',
    step: 'hour',
    min: '2024-01-01T00:00:00Z',
    max: '2024-05-04T23:00:00Z',
    steps: 3000,
  });
  expect(info.facets).toEqual([{ field: 'speed', edges: [0, 5, 12] }, { field: 'type' }]);
  expect(info.sliceBytes).toBeGreaterThan(0);
  expect((await pixelquad.index('picked', TRIPS, { time: true, fields: ['type', 't:time'] })).time.field).toBe('t');
  expect((await pixelquad.index('none', TRIPS, { time: true })).time).toBeUndefined();
});

test('a filter that divides a step or a bin is scanned, or refused with the flag that would serve it', async () => {
  const pixelquad = await inMemory();
  await pixelquad.index('trips', TRIPS, { time: 't:day', facets: ['speed:5'], leafSize: 1000 });
  const cases = [
    [{ datetime: '2024-01-02T06/2024-01-03' }, 42, '--time t:hour'],
    [{ filter: 'speed > 17' }, 300, '--facet speed:5,17'],
  ];
  for (const [where, count, flag] of cases) {
    const grid = await (await datasetOf(pixelquad, 'trips')).where(where).grid(ROOT, { planes: ['count'] });
    expect(grid.count.reduce((sum, each) => sum + each)).toBe(count);
    await expect(
      (await withoutScans(pixelquad, 'trips')).where(where).grid(ROOT, { planes: ['count'] }),
    ).rejects.toThrow(flag);
  }
});

test('a tile of facets alone reads one summary and none of the rows, however many there are', async () => {
  const pixelquad = await inMemory();
  const coordinates = TRIPS.coordinates.map((degrees, i) => (i % 2 ? 10 : Math.round(degrees)));
  await pixelquad.index('trips', Array(4).fill({ ...TRIPS, coordinates }), {
    facets: ['type'],
    leafSize: 8000,
    sliceBytes: 800,
  });
  const meter = { reads: 0, bytes: 0 };
  const dataset = await new Catalogue(pixelquad.store, { keepPages: false }).open('trips', undefined, meter);
  await dataset.where({ filter: "type = 'x'" }).grid(ROOT, { planes: ['count'] });
  meter.reads = meter.bytes = 0;
  const { count } = await dataset.where({ filter: "type <> 'x'" }).grid(ROOT, { planes: ['count'] });
  expect(count.reduce((sum, each) => sum + each)).toBe(8000);
  expect(meter.reads).toBe(1);
  expect(meter.bytes).toBeLessThan(400);
});

test('histograms from totals leave out the points that an overlay hides', async () => {
  const pixelquad = await inMemory({ maxScanBytes: 20_000 });
  await pixelquad.index('trips', TRIPS, { time: 't:day', facets: ['type', 'speed:5'], leafSize: 100 });
  await pixelquad.delete('trips', { datetime: '2024-01-02' });
  await pixelquad.delete('trips', { datetime: '2024-01-01/2024-01-03', filter: 'speed = 7' });
  expect((await datasetOf(pixelquad, 'trips')).manifest.segments[0].deletions).toBeDefined();
  const { bins } = await pixelquad.histogram('trips', { filter: "speed > 5 AND type <> 'x'" });
  const survives = (row) => Math.floor(row / 24) !== 1 && !(row < 72 && row % 20 === 7);
  const hoursOf = (day) => Array.from({ length: 24 }, (_, hour) => 24 * day + hour);
  const expected = Array.from(
    { length: 125 },
    (_, day) => hoursOf(day).filter((row) => survives(row) && row % 20 > 5 && row % 3 > 0).length,
  );
  expect(bins.map(({ count }) => count)).toEqual(expected);
});

test('a generalized dataset is sliced too, and verify finds a damaged byte of its slices', async () => {
  const scene = randomScene(5, 80);
  const shapes = withTimes(scene.shapes, scene.random);
  const pixelquad = await inMemory();
  await pixelquad.index('all', shapes.map(toFeature), { ...OPTIONS, ...AXES, leafSize: 200, generalize: 'dp' });
  expect(await expectSameAsSubset(pixelquad, shapes, [ROOT], FILTERS[0])).toBe(1);
  for await (const { key } of pixelquad.store.list('index/segments/all/')) {
    if (!key.endsWith('.pqs')) continue;
    const { bytes } = await pixelquad.store.get(key);
    await pixelquad.store.put(
      key,
      bytes.map((byte, i) => (i === 20 ? ~byte : byte)),
    );
  }
  expect((await pixelquad.verify('all')).problems).toEqual([
    expect.stringMatching(/\.pqs at byte 8 fails its checksum/),
  ]);
});

test.each([
  [{ time: 't:week' }, /unknown step.*minute, hour, day, month, year/],
  [{ time: 't:minute' }, /179,941 steps of a minute, and the limit is 100,000.*--time t:hour/],
  [{ time: 't', fields: ['t:text'] }, /--time needs "t" as a time field/],
  [{ facets: ['speed:5,1'] }, /rising numbers/],
  [{ facets: ['speed'], fields: ['speed:number'] }, /Give its edges/],
  [{ facets: ['type', 'Type'] }, /given twice/],
  [{ facets: ['t', 'type'] }, /9,000 combinations \(3,000 of t by 3 of type\), and the limit is 4,096/],
])('%j is refused', async (options, message) => {
  await expect((await inMemory()).index('trips', TRIPS, options)).rejects.toThrow(message);
});

test('an append may repeat the axes but not change them', async () => {
  const pixelquad = await inMemory();
  await pixelquad.index('trips', TRIPS, { time: 't:day', facets: ['type'], fields: ['speed'] });
  const append = (options) =>
    pixelquad.index('trips', TRIPS, { append: true, id: JSON.stringify(options), ...options });
  expect((await append({ time: 't', facets: ['type'] })).features).toBe(6000);
  for (const options of [{ time: 't:hour' }, { facets: ['speed:5'] }, { facets: ['other'] }]) {
    await expect(append(options)).rejects.toThrow('indexed with --time t:day --facet type');
  }
});

import { describe, expect, test } from 'vitest';
import { MemoryStore, Pixelquad } from '../../packages/api/index.ts';
import { Catalogue } from '../../packages/dataset/read/catalogue.ts';
import { createHandler } from '../../packages/http/service/handler.ts';
import { seededRandom } from '../bench/random.ts';
import { bruteForce, FIELDS, flatten, inBox, randomBox, randomRecords } from './statistics-data.ts';

const DAY = 86_400_000;
const START = Date.UTC(2023, 11, 20);
const WORLD = [-180, -90, 180, 90];
const fields = [...FIELDS, 'time:time'];

function timedRecords(seed, count, kinds) {
  const random = seededRandom(seed);
  return randomRecords(seed, count, kinds).map((record) => {
    const time = random() < 0.05 ? null : START + 1000 * Math.floor(60 * 86_400 * random());
    record.feature.properties.time = time && new Date(time).toISOString();
    return { ...record, time };
  });
}

const inJanuary = ({ time }) => time >= Date.UTC(2024, 0) && time < Date.UTC(2024, 1);
const SELECTIONS = [
  [{}, () => true],
  [{ datetime: '2024-01' }, inJanuary],
  [
    { datetime: '2024-01', filter: "kind IN ('k0','k1') OR kind IS NULL" },
    (row) => inJanuary(row) && ['k0', 'k1', null].includes(row.kind),
  ],
  [{ filter: 'NOT value >= 0' }, ({ value }) => value !== null && value < 0],
  [
    { filter: 'value > 3.5', datetime: '2024-01-05T06:30:00Z/..' },
    ({ value, time }) => value > 3.5 && time >= Date.UTC(2024, 0, 5, 6, 30),
  ],
];

async function indexed(batches, options, open = {}) {
  const pq = await Pixelquad.open({ store: new MemoryStore(), workers: 0, autoCompact: false, ...open });
  for (const [i, batch] of batches.entries()) {
    const features = batch.map(({ feature }) => feature);
    await pq.index('d', features, i > 0 ? { append: true } : { fields, ...options });
  }
  return pq;
}

function expectHistogram({ type, bins, count, missing, other = 0 }, values) {
  const number = type === 'time' ? Date.parse : Number;
  const isIn = (value, bin) =>
    type === 'category' ? value === bin.value : value >= number(bin.from) && value < number(bin.to);
  const present = values.filter((value) => value !== null);
  expect(bins.map((bin) => bin.count)).toEqual(bins.map((bin) => present.filter((value) => isIn(value, bin)).length));
  expect([count, missing, bins.reduce((sum, bin) => sum + bin.count, other)]).toEqual([
    values.length,
    values.length - present.length,
    present.length,
  ]);
  if (type !== 'category') expect(bins.slice(1).map(({ from }) => from)).toEqual(bins.slice(0, -1).map(({ to }) => to));
}

describe.each([
  ['scanned', {}],
  ['precomputed', { time: 'time:day', facets: ['kind', 'value:0,20'], sliceBytes: 3000 }],
])('%s points, lines and polygons in two segments', async (_, options) => {
  const batches = [1000, 300].map((size, i) => timedRecords(i, size, ['point', 'point', 'line', 'polygon']));
  const pq = await indexed(batches, { leafSize: 384, ...options });
  const categories = (await pq.info('d')).fields[1].categories.map(({ value }) => value);
  const random = seededRandom(7);
  const cases = SELECTIONS.flatMap(([selection, matches], i) =>
    [i % 2 ? WORLD : [-100, -25, 100, 70], randomBox(random)].map((bbox) => [
      { ...selection, bbox },
      inBox(batches.flat(), bbox).filter(matches),
    ]),
  );

  test('statistics equal a brute force', async () => {
    for (const [query, records] of cases) {
      for (const field of [undefined, 'value', 'kind', 'time', '$area']) {
        const answer = await pq.stats('d', { ...query, field });
        const truth = bruteForce(records, field, categories);
        if (field === 'time') delete truth.sum;
        const found = flatten(answer);
        expect([answer.exact, Object.keys(found).sort()]).toEqual([true, Object.keys(truth).sort()]);
        const tolerance = field === '$area' ? 1e-5 : 1e-12;
        const isWrong = (name) => !(Math.abs(found[name].lower - truth[name]) <= tolerance * Math.abs(truth[name]));
        expect(Object.keys(truth).filter(isWrong), `${JSON.stringify(query)} ${field}`).toEqual([]);
      }
    }
  });

  test('histograms equal a brute force', async () => {
    const kinds = [
      {},
      { step: 'month' },
      { field: 'kind' },
      { field: 'value' },
      { field: 'value', bins: 7 },
      { field: 'value', edges: [0, 20] },
    ];
    for (const [query, records] of cases) {
      for (const kind of kinds) {
        const values = records.map((record) => record[kind.field ?? 'time']);
        expectHistogram(await pq.histogram('d', { ...query, ...kind }), values);
      }
    }
  });

  test('samples hold only matching features, and all of them when they are few', async () => {
    for (const [query, records] of cases) {
      const { features, complete } = await pq.sample('d', { ...query, n: 300 });
      const times = new Map(records.map(({ id, time }) => [id, time]));
      const found = features.filter(
        ({ properties }) => times.get(properties.id) === (properties.time && Date.parse(properties.time)),
      );
      const size = Math.min(300, records.length);
      expect([features.length, new Set(found.map(({ properties }) => properties.id)).size, complete]).toEqual([
        size,
        size,
        records.length <= 300,
      ]);
    }
  });
});

test('the totals of a time axis and facets answer with no scan', async () => {
  const records = timedRecords(4, 4000, ['point']);
  const options = { leafSize: 384, time: 'time:day', facets: ['kind', 'value:0,20'], sliceBytes: 3000 };
  const pq = await indexed([records], options, { maxScanBytes: 10_000 });
  const selection = { datetime: '2024-01', filter: 'value >= 0' };
  const matching = records.filter((record) => inJanuary(record) && record.value !== null && record.value >= 0);
  for (const field of ['time', 'kind', 'value']) {
    expectHistogram(
      await pq.histogram('d', { ...selection, field }),
      matching.map((record) => record[field]),
    );
  }
  expect((await pq.stats('d', selection)).count.lower).toBe(matching.length);
  const { sum } = await pq.stats('d', { ...selection, field: 'value' });
  expect(sum.lower).toBeCloseTo(bruteForce(matching, 'value').sum, 6);
  // The first filter is drawn by rejection. The second keeps too few for that, and is drawn by rank.
  const fewDays = records.filter(({ time }) => time >= START && time < START + 3 * DAY);
  for (const [query, rows] of [
    [selection, matching],
    [{ datetime: '../2023-12-22' }, fewDays],
  ]) {
    const seen = new Set();
    for (let seed = 0; seed < 10; seed++) {
      for (const { properties } of (await pq.sample('d', { ...query, n: 20, seed })).features) seen.add(properties.id);
    }
    expect(rows.filter(({ id }) => seen.has(id))).toHaveLength(seen.size);
    const expected = rows.length * (1 - (1 - 20 / rows.length) ** 10);
    expect(Math.abs(seen.size - expected)).toBeLessThan(4 * Math.sqrt(200 - expected));
  }
  await expect(pq.histogram('d', { step: 'hour' })).rejects.toThrow('--time time:hour');
});

test('histograms and samples leave out the features that an overlay of deletions hides', async () => {
  const records = timedRecords(5, 3000, ['point']);
  const pq = await indexed([records], { leafSize: 40, time: 'time:day', facets: ['kind'], sliceBytes: 3000 });
  await pq.delete('d', { datetime: '2024-01-10/2024-01-11' });
  expect((await new Catalogue(pq.store).open('d')).manifest.segments[0].deletions).toBeDefined();
  const left = records.filter(({ time }) => !(time >= Date.UTC(2024, 0, 10) && time < Date.UTC(2024, 0, 12)));
  for (const [selection, matches] of SELECTIONS.slice(0, 2)) {
    const matching = left.filter(matches);
    for (const field of ['time', 'kind', 'value']) {
      expectHistogram(
        await pq.histogram('d', { ...selection, field }),
        matching.map((record) => record[field]),
      );
    }
    const { features } = await pq.sample('d', { ...selection, n: 3000 });
    expect(features.map(({ properties }) => properties.id).sort()).toEqual(matching.map(({ id }) => id).sort());
  }
});

describe('the histogram route', async () => {
  const records = timedRecords(3, 600, ['point']);
  const { store } = await indexed([records], {});
  const get = async (path, query, options = {}) => {
    const request = { method: 'GET', path, query, headers: {}, origin: 'http://127.0.0.1' };
    const { status, body, headers } = await createHandler({ store, ...options })(request);
    return {
      status,
      reads: Number(/reads;desc="(\d+)/.exec(headers['server-timing'])[1]),
      ...JSON.parse(`${Buffer.from(body)}`),
    };
  };

  test('counts the time axis by default, and a whole category from the manifest', async () => {
    const count = records.filter(({ time }) => time >= START && time < START + DAY).length;
    expect(await get('/d/histogram', 'datetime=2023-12-20')).toMatchObject({
      ...{ field: 'time', step: 'day', count, missing: 0 },
      bins: [{ from: '2023-12-20T00:00:00Z', to: '2023-12-21T00:00:00Z', count }],
    });
    expect(await get('/d/histogram', 'field=kind')).toMatchObject({ status: 200, reads: 1, count: 600 });
    expect(await get('/d/histogram', 'datetime=1999')).toMatchObject({ count: 0, bins: [] });
  });

  test.each([
    'field=id',
    'field=none',
    'step=week',
    'bins=5',
    'bins=0&field=value',
    'edges=2,1&field=value',
    'step=day&field=kind',
    'bbox=1',
  ])('%s is a 400 that names the parameter', async (query) =>
    expect(await get('/d/histogram', query)).toMatchObject({ status: 400, parameter: query.split('=')[0] }),
  );

  test.each([
    ['/d/histogram', 'bbox=-9,-9,9,9', '--time time:day'],
    ['/d/histogram', 'field=value&edges=0,5&bbox=-9,-9,9,9', '--facet value:0,5'],
    ['/d/histogram', 'field=kind&datetime=2024', '--time time:day --facet kind'],
    ['/d/stats', "filter=kind='k0'", '--facet kind'],
    ['/d/sample', 'datetime=2024-01', '--time time:day'],
  ])('past the scan limit, %s?%s names the flag and reads no leaf', async (path, query, flag) => {
    expect(await get(path, query, { maxScanBytes: 100 })).toMatchObject({
      status: 400,
      reads: 1,
      error: expect.stringContaining(flag),
    });
  });
});

test('each of thousands of categories keeps its own count in the cells', async () => {
  const random = seededRandom(8);
  const coordinates = Float64Array.from({ length: 24_000 }, () => 40 * random());
  const kind = Array.from({ length: 12_000 }, (_, i) => `k${i % 4200}`);
  const pq = await Pixelquad.open({ store: new MemoryStore(), workers: 0 });
  await pq.index('d', [{ coordinates, fields: { kind } }], { fields: ['kind:category'], leafSize: 4000 });
  const inside = kind.filter((_, i) => coordinates[2 * i] < 22.5);
  const { bins, other } = await pq.histogram('d', { field: 'kind', bbox: [-1, -1, 22.5, 41] });
  const counts = new Map(bins.map(({ value }) => [value, 0]));
  for (const value of inside) if (counts.has(value)) counts.set(value, counts.get(value) + 1);
  expect([bins.length, other]).toEqual([4096, inside.filter((value) => !counts.has(value)).length]);
  expect(bins.map(({ count }) => count)).toEqual([...counts.values()]);
});

import { describe, expect, test } from 'vitest';
import { MemoryStore, Pixelquad } from '../../packages/api/index.ts';
import { Catalogue } from '../../packages/dataset/read/catalogue.ts';
import { createHandler } from '../../packages/http/service/handler.ts';
import { overviewKey } from '../../packages/stats/cells/overview.ts';
import { statisticsOf } from '../../packages/stats/query/statistics.ts';
import { seededRandom } from '../bench/random.ts';
import { bruteForce, FIELDS, flatten, inBox, randomBox, randomRecords } from './statistics-data.ts';

const point = (coordinates, properties = {}) => ({
  type: 'Feature',
  geometry: { type: 'Point', coordinates },
  properties,
});

async function indexed(batches, options = {}, compactAfter = -1) {
  const store = new MemoryStore();
  const pq = await Pixelquad.open({ store, workers: 0, autoCompact: false });
  for (const [i, features] of batches.entries()) {
    await pq.index('d', features, { ...options, append: i > 0, id: i > 0 ? `${i}` : undefined });
    if (i === compactAfter) await pq.compact('d');
  }
  expect((await pq.verify('d')).problems).toEqual([]);
  return { store, pq, dataset: await new Catalogue(store).open('d') };
}

/** Follows `next` from level 0, checking every bound on the way. Returns the levels that it took. */
async function converge(dataset, records, bbox, field) {
  const categories = dataset.manifest.fields[1]?.categories.map(({ value }) => value);
  const truth = bruteForce(inBox(records, bbox), field, categories);
  const faults = [];
  let before = null;
  for (let level = 0; ; level++) {
    const answer = await statisticsOf(dataset, { bbox, field, level });
    const intervals = flatten(answer);
    for (const [name, { estimate, lower, upper }] of Object.entries(intervals)) {
      const check = (holds, rule) => holds || faults.push({ rule, name, level, lower, upper, truth: truth[name] });
      // The brute force measures on a flat patch of the ellipsoid.
      const isMeasured = field?.startsWith('$') && name !== 'count' && name !== 'values';
      const slack = Math.abs(truth[name]) * (isMeasured ? 1e-5 : answer.exact ? 1e-10 : 0);
      check(lower <= estimate && estimate <= upper, 'estimate within bounds');
      if (name in truth) check(lower - slack <= truth[name] && truth[name] <= upper + slack, 'bounds hold');
      if (before) check(lower >= before[name].lower && upper <= before[name].upper, 'never widens');
      if (answer.exact) check(lower === upper, 'ends on one value');
    }
    expect(faults, `${bbox} ${field}`).toEqual([]);
    expect([answer.level, answer.next]).toEqual([level, answer.exact ? null : level + 1]);
    expect(Object.keys(intervals)).toEqual(expect.arrayContaining(Object.keys(truth)));
    before = intervals;
    if (!answer.exact) continue;
    expect(Object.keys(intervals).length).toBe(Object.keys(truth).length);
    return level;
  }
}

describe('bounds hold, never widen and end on the brute-force value', () => {
  const ALL = ['point', 'line', 'polygon'];
  test.each([
    ['points in one leaf', ['point'], [1500], {}],
    ['points in many shards', ['point'], [5000], { leafSize: 32, chunkBytes: 60_000, shardBytes: 150_000 }],
    ['lines', ['line'], [1200], { leafSize: 512 }],
    ['polygons', ['polygon'], [1200], { leafSize: 512 }],
    ['every kind in several segments', ALL, [1200, 3, 500, 100], { leafSize: 384 }],
    ['appends around a compaction', ALL, [900, 700, 20, 300], { leafSize: 384 }, 2],
  ])('%s', { timeout: 120_000 }, async (title, kinds, sizes, options, compactAfter) => {
    const batches = sizes.map((size, i) => randomRecords(10 * title.length + i, size, kinds));
    const features = batches.map((records) => records.map(({ feature }) => feature));
    const { dataset } = await indexed(features, { fields: FIELDS, ...options }, compactAfter);
    const random = seededRandom(title.length);
    const levels = [];
    for (let round = 0; round < 16; round++) {
      const bbox = randomBox(random);
      for (const field of [undefined, 'value', 'kind', '$area', '$length']) {
        levels.push(await converge(dataset, batches.flat(), bbox, field));
      }
    }
    expect(Math.max(...levels)).toBeGreaterThan(0);
  });
});

test('each level keeps to its reads, and the default is exact where it can be', { timeout: 60_000 }, async () => {
  const random = seededRandom(3);
  const records = Array.from({ length: 12_000 }, () => ({
    lon: 40 * random(),
    lat: 40 * random(),
    value: random() - 0.3,
  }));
  const coordinates = Float64Array.from(records.flatMap(({ lon, lat }) => [lon, lat]));
  const fields = { value: Float64Array.from(records, ({ value }) => value) };
  const options = { fields: ['value:number'], leafSize: 40, shardBytes: 200_000 };
  const { store, dataset } = await indexed([[{ coordinates, fields }]], options);
  const bbox = [2.1, 3.2, 37.3, 36.4];
  expect(await converge(dataset, records, bbox, 'value')).toBeGreaterThan(2);
  const ask = async (level) => {
    const meter = { reads: 0, bytes: 0 };
    const dataset = await new Catalogue(store).open('d', undefined, meter);
    return { ...(await statisticsOf(dataset, { bbox, level })), ...meter };
  };
  expect(await ask(0)).toMatchObject({ exact: false, reads: 2 });
  for (const level of [1, 2]) {
    const { exact, reads } = await ask(level);
    expect(exact).toBe(false);
    expect(reads).toBeLessThanOrEqual(2 + 2 * 4 ** (level + 1));
  }
  const last = await ask(undefined);
  expect(last).toMatchObject({ exact: true, next: null });
  expect(await ask(12)).toEqual(last);
});

test('a stack of leaves at the last zoom is read by the level that can afford it', { timeout: 60_000 }, async () => {
  const random = seededRandom(4);
  const coordinates = Float64Array.from({ length: 1000 }, () => 10.00001 + 2e-5 * random());
  const batches = Array.from({ length: 17 }, () => [{ coordinates }]);
  const { dataset } = await indexed(batches, { leafSize: 64 }, 16);
  // This meridian is the edge of an index unit, and not of a cell.
  const east = (Math.floor((10.00002 / 360) * 2 ** 26) * 64 + 31) * (360 / 2 ** 32);
  const bbox = [0, 0, east, 20];
  const count = 17 * coordinates.filter((lon, i) => i % 2 === 0 && lon < east).length;
  expect((await statisticsOf(dataset, { bbox, level: 1 })).exact).toBe(false);
  expect(await statisticsOf(dataset, { bbox })).toMatchObject({ exact: true, count: { lower: count, upper: count } });
});

test('boxes that tile the globe count each feature once, also on their edges', async () => {
  const lons = [-180, -90, 0, 12.5, 180];
  const lats = [-90, -86, -30, 0, 45.1, 86, 90];
  const { dataset } = await indexed([lons.flatMap((lon) => lats.map((lat) => point([lon, lat])))]);
  const count = async (bbox) => (await statisticsOf(dataset, { bbox })).count.estimate;
  let total = 0;
  for (let i = 1; i < lons.length; i++) {
    for (let j = 1; j < lats.length; j++) total += await count([lons[i - 1], lats[j - 1], lons[i], lats[j]]);
  }
  expect([total, await count([-180, -90, 180, 90]), await count([-500, -90, 500, 90])]).toEqual([35, 35, 35]);
  expect([await count([0, 0, 1, 1]), await count([-1, 0, 0, 1]), await count([0, -1, 1, 0])]).toEqual([1, 0, 0]);
  expect([await count([170, -1, -170, 1]), await count([0, 0, 0, 0])]).toEqual([2, 0]);
});

test('the routes answer in JSON, and name a bad parameter', async () => {
  const features = [point([1, 1], { value: -2, id: 'a' }), point([2, 2], { value: 5, kind: 'b' }), point([3, 3])];
  const { store } = await indexed([features], { fields: FIELDS });
  const handler = createHandler({ store });
  const get = async (path, query) => {
    const { status, body } = await handler({ method: 'GET', path, query, headers: {}, origin: 'http://127.0.0.1' });
    return { status, ...JSON.parse(Buffer.from(body).toString()) };
  };
  const only = (value) => ({ estimate: value, lower: value, upper: value });
  expect(await get('/d/stats', 'bbox=0,0,9,9&field=value')).toEqual({
    ...{ status: 200, level: 0, exact: true, next: null },
    ...{ count: only(3), values: only(2), sum: only(3), mean: only(1.5), min: only(-2), max: only(5) },
  });
  expect(await get('/d/stats', 'bbox=5,5,9,9&field=value')).toMatchObject({ sum: only(0), mean: null, min: null });
  expect(await get('/d/sample', 'bbox=0,0,1.5,1.5')).toMatchObject({
    complete: true,
    features: [point([expect.closeTo(1, 6), expect.closeTo(1, 6)], { value: -2, kind: null, id: 'a' })],
  });
  for (const query of ['field=id', 'field=none', 'level=13', 'level=0.5', 'confidence=1', 'bbox=1,2,3', 'n=0', 'z=1']) {
    expect(await get('/d/stats', query)).toMatchObject({ status: 400, parameter: query.split('=')[0] });
  }
});

test('a damaged overview fails the request, and verify names it', async () => {
  const { store, pq, dataset } = await indexed([[point([1, 1]), point([50, 2])]]);
  const key = overviewKey('d', dataset.manifest.segments[0].id);
  const bytes = Buffer.from((await store.get(key)).bytes);
  bytes[12] ^= 1;
  await store.put(key, [bytes]);
  await expect(statisticsOf(dataset)).rejects.toThrow('fails its checksum');
  expect((await pq.verify('d')).problems).toEqual([expect.stringContaining(key)]);
});

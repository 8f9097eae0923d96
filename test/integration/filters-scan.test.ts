import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Pixelquad } from '../../packages/api/index.ts';
import { Catalogue } from '../../packages/dataset/read/catalogue.ts';
import { createHandler } from '../../packages/http/service/handler.ts';
import { seededRandom } from '../bench/random.ts';
import { scratchFolder } from './command.ts';
import { toFeature } from './oracle.ts';
import { datasetOf, FIELDS, inMemory, planesOf, randomScene } from './scenes.ts';

const ROOT = { z: 0, x: 0, y: 0 };
const FILTERS = [
  ['value >= 20', ({ value }) => value !== null && value >= 20],
  ["kind IN ('a', 'c') OR value IS NULL", ({ kind, value }) => kind === 'a' || kind === 'c' || value === null],
  ["NOT (kind = 'b' OR value < 0)", ({ kind, value }) => kind !== null && kind !== 'b' && value !== null && value >= 0],
  ["label LIKE 'shape _1%'", ({ label }) => /^shape .1/.test(label)],
];

async function expectSameAsSubset(pixelquad, shapes, tiles, [filter, matches]) {
  const kept = shapes.filter(({ properties }) => matches(properties));
  expect(kept.length).toBeGreaterThan(0);
  await pixelquad.index('subset', kept.map(toFeature), { fields: FIELDS });
  const filtered = (await datasetOf(pixelquad, 'all')).where({ filter });
  const subset = await datasetOf(pixelquad, 'subset');
  for (const tile of tiles)
    expect(await planesOf(filtered, tile), JSON.stringify(tile)).toEqual(await planesOf(subset, tile));
}

describe('a scan gives every plane of a dataset built from the matching features', () => {
  test.each([1, 2, 3, 4, 5, 6, 9, 12])('scene %i, across an append', async (seed) => {
    const { shapes, tiles } = randomScene(seed, 90);
    const pixelquad = await inMemory();
    await pixelquad.index('all', shapes.slice(0, 60).map(toFeature), { fields: FIELDS, leafSize: 40 });
    await pixelquad.index('all', shapes.slice(60).map(toFeature), { append: true });
    if (seed % 2 === 0) await pixelquad.compact('all');
    await expectSameAsSubset(pixelquad, shapes, tiles, FILTERS[seed % FILTERS.length]);
  });

  test.each([5, 14])('many polygons over one place of zoom %i, merged from several trees and shards', async (z) => {
    const random = seededRandom(z);
    const span = 2 ** (32 - z);
    const centre = 10.3 * span;
    const near = (size) => Math.round(centre + size * span * (random() - 0.5));
    const properties = (i) => ({ value: i % 50, kind: 'abc'[i % 3], label: `shape ${i}` });
    const piles = Array.from({ length: 120 }, (_, i) => {
      const [left, top, right, bottom] = [-1, -1, 1, 1].map((side) =>
        Math.round(centre + side * span * (0.2 + random())),
      );
      return {
        polygons: [
          [
            [
              [left, top],
              [right, top],
              [right, bottom],
              [left, bottom],
            ],
          ],
        ],
        properties: properties(i),
      };
    });
    const points = Array.from({ length: 400 }, (_, i) => ({
      points: [[near(0.3), near(0.3)]],
      properties: properties(i),
    }));
    const shapes = [...piles, ...points];
    const pixelquad = await inMemory();
    for (const [i, part] of [shapes.slice(0, 70), shapes.slice(70, 120), points].entries()) {
      await pixelquad.index('all', part.map(toFeature), {
        fields: FIELDS,
        leafSize: 100,
        shardBytes: 20_000,
        append: i > 0,
      });
    }
    await pixelquad.compact('all');
    const tiles = [0, z - 1, z + 1, z + 3, z + 6].map((zoom) => {
      const at = Math.floor(centre / 2 ** (32 - zoom));
      return { z: zoom, x: at, y: at };
    });
    await expectSameAsSubset(pixelquad, shapes, tiles, FILTERS[0]);
  });
});

describe('over HTTP', async () => {
  const random = seededRandom(7);
  const rows = Array.from({ length: 6000 }, (_, i) => ({
    lon: 8 * random(),
    lat: 8 * random(),
    speed: i % 20,
    kind: `k${i % 300}`,
  }));
  const batchOf = (some) => ({
    coordinates: some.flatMap(({ lon, lat }) => [lon, lat]),
    fields: { speed: some.map(({ speed }) => speed), kind: some.map(({ kind }) => kind) },
  });
  const pixelquad = await inMemory();
  const options = { fields: ['speed:number', 'kind:category'], leafSize: 500 };
  await pixelquad.index('ships', [batchOf(rows)], options);
  await pixelquad.index('fast', [batchOf(rows.filter(({ speed }) => speed >= 18))], options);
  const get = async (path, query, settings = {}) => {
    const handle = createHandler({ store: pixelquad.store, ...settings });
    const { status, body, headers } = await handle({
      method: 'GET',
      path,
      query: `${new URLSearchParams(query)}`,
      headers: {},
      origin: 'http://localhost',
    });
    return { status, headers, body: Buffer.from(body), json: () => JSON.parse(Buffer.from(body)) };
  };
  const filter = 'speed >= 18';

  test.each([
    ['/3/4/3.png', {}],
    ['/3/4/3@2x.png', { mode: 'density', scale: 'log', domain: '1,9' }],
    ['/3/4/3.png', { mode: 'hex', field: 'speed', scale: 'linear', domain: '1,900' }],
    ['/3/4/3.png', { mode: 'choropleth', field: 'speed' }],
    ['/0/0/0.npy', {}],
    ['/at', { lon: 2, lat: 2, z: 8, radius: 15 }],
    ['/wmts', { request: 'GetTile', tilematrix: 3, tilecol: 4, tilerow: 3 }],
  ])('%s %j equals that of the matching rows', async (path, query) => {
    const filtered = await get(`/ships${path}`, { ...query, filter });
    expect(filtered.status).toBe(200);
    expect(filtered.body).toEqual((await get(`/fast${path}`, query)).body);
    expect(filtered.body).not.toEqual((await get(`/ships${path}`, query)).body);
  });

  test('TileJSON and WMTS pass the filter on', async () => {
    const [template] = (await get('/ships.json', { mode: 'density', filter })).json().tiles;
    expect(Object.fromEntries(new URL(template).searchParams)).toEqual({ mode: 'density', filter });
    expect((await get('/ships/wmts.xml', { filter })).body.toString()).toMatch(/\{TileRow\}\.png\?filter=speed/);
  });

  test('the colour scale shrinks with the share that matches', async () => {
    const top = async (query) =>
      (await get('/ships/legend.json', { mode: 'density', z: 0, ...query })).json().breaks.at(-1);
    expect(await top({ filter })).toBeLessThan((await top({})) / 2);
    expect(await top({ filter })).toBeGreaterThanOrEqual(
      Math.max(...(await pixelquad.counts('ships', ROOT, { filter }))),
    );
  });

  test('all 300 categories are named', async () => {
    expect((await pixelquad.info('ships')).fields[1]).toMatchObject({ other: 0, categories: { length: 300 } });
    const here = (await get('/ships/at', { lon: 4, lat: 4, z: 0 })).json();
    expect(here.fields.kind.other).toBe(0);
    expect(here.fields.kind.categories.length).toBeGreaterThan(64);
  });

  test('a bad filter is a 400 with its position, and an unknown field lists the fields', async () => {
    expect((await get('/ships/0/0/0.png', { filter: 'speed >> 1' })).json()).toMatchObject({
      parameter: 'filter',
      position: 8,
    });
    const unknown = await get('/ships/0/0/0.png', { filter: 'sped > 1' });
    expect([unknown.status, unknown.json().allowed]).toEqual([400, '"speed", "kind"']);
    expect((await get('/ships/0/0/0.png', { datetime: '2024' })).json().error).toMatch(/no time field.*--time/);
  });

  test('past the limit the refusal names the flags and reads no leaf, and a smaller area is answered', async () => {
    const query = { filter: "speed >= 18 AND kind <> 'k1'" };
    const refusal = await get('/ships/0/0/0.png', query, { maxScanBytes: 50_000 });
    expect([refusal.status, refusal.json().error]).toEqual([
      400,
      expect.stringContaining('--facet speed:18 --facet kind'),
    ]);
    expect(refusal.headers['server-timing']).toMatch(/reads;desc="[12]"/);
    expect((await get('/ships/9/260/250.png', query, { maxScanBytes: 50_000 })).status).toBe(200);
  });
});

describe('an index of format 1', () => {
  const folder = scratchFolder();
  cpSync(join(import.meta.dirname, '../fixtures/format-1'), folder, { recursive: true });

  test('splits by a filter into parts that add up to the whole, or says to index again', async () => {
    const pixelquad = await Pixelquad.open({ store: folder, workers: 0 });
    let answered = 0;
    for (const name of ['mixed', 'loops', 'gap']) {
      const { fields } = (await new Catalogue(pixelquad.store).open(name)).manifest;
      const { name: field, mean } = fields.find(({ type }) => type === 'number');
      const filters = [`${field} < ${mean}`, `${field} >= ${mean} OR ${field} IS NULL`];
      const parts = await Promise.all(filters.map((filter) => pixelquad.counts(name, ROOT, { filter }))).catch(
        (error) => {
          expect(error.message).toMatch(/Index it again/);
        },
      );
      if (!parts) continue;
      answered++;
      expect(parts.every((part) => part.some(Boolean))).toBe(true);
      expect(parts[0].map((count, i) => count + parts[1][i])).toEqual(await pixelquad.counts(name, ROOT));
    }
    expect(answered).toBeGreaterThan(0);
  });
});

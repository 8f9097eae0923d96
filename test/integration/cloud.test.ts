import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { afterAll, afterEach, expect, it } from 'vitest';
import { readHead } from '../../packages/dataset/layout/head.ts';
import { readStatus } from '../../packages/indexer/uploads/status.ts';
import { listAll } from '../../packages/store/listing.ts';
import { seededRandom } from '../bench/random.ts';
import { expectSameAsLocal, pointsCsv, shapesJson, TILES } from './cloud-data.ts';
import { StateError } from './cloud-machine.ts';
import { startStack } from './cloud-stack.ts';
import { FAULTS } from './s3-server.ts';

const folder = mkdtempSync(join(tmpdir(), 'pixelquad-cloud-'));
const stack = await startStack(folder, { PIXELQUAD_GRACE: '0', PIXELQUAD_S3_TIMEOUT_MS: '400' });
const { s3, store, functions, trouble, settle } = stack;
afterAll(async () => {
  await stack.close();
  rmSync(folder, { recursive: true });
});
afterEach(() => {
  Object.assign(trouble, { s3: undefined, invoke: undefined });
  expect(stack.denied).toEqual([]);
});

/** Small sizes, so that small files take several splits, builds and shards. */
const OPTIONS = {
  fields: ['size:number'],
  leafSize: 2000,
  splitBytes: 100_000,
  chunkBytes: 100_000,
  shardBytes: 100_000,
};
const FILES = { 'São João + arredores.csv': pointsCsv(1, 9000), 'ruas/eixo 100%.geojsonl': shapesJson(2, 60) };

const upload = (name, files) =>
  Promise.all(Object.entries(files).map(([file, text]) => store.put(`sources/${name}/${file}`, Buffer.from(text))));

async function expectServed(name, files) {
  // The function is restarted, since a warm one caches the head for two seconds.
  functions.tile.stop();
  await expectSameAsLocal(stack.get, { name, folder, files, options: { fields: OPTIONS.fields } });
}

it('turns an upload into the tiles of a local index, by way of its event and the state machine', async () => {
  await upload('lisbon', { ...FILES, 'pixelquad.json': JSON.stringify(OPTIONS) });
  expect(await readStatus(store, 'lisbon')).toMatchObject({ state: 'queued' });
  expect(await settle()).toMatchObject({ status: 'SUCCEEDED' });

  const { manifest } = await readHead(store, 'lisbon');
  expect(manifest.features).toBe(9060);
  expect(manifest.segments[0].shards.length).toBeGreaterThan(1);
  const reads = functions.advance.log.map((line) => JSON.parse(line)).find(({ phase }) => phase === 'read');
  expect(reads.count).toBeGreaterThan(Object.keys(FILES).length);
  expect(await readStatus(store, 'lisbon')).toMatchObject({ state: 'published', version: manifest.version });
  expect(await listAll(store, 'jobs/')).toEqual([]);
  await expectServed('lisbon', FILES);
});

it('serves a tile with 2 GETs cold and 1 warm, logs them, and writes nothing', async () => {
  const getsFor = async (url) => {
    s3.requests.length = 0;
    expect((await stack.get(url)).statusCode).toBe(200);
    expect(s3.requests.filter(({ method, key }) => method !== 'GET' || !key.startsWith('index/'))).toEqual([]);
    return s3.requests.length;
  };
  const lisbon = `/lisbon@${(await readHead(store, 'lisbon')).manifest.version}`;
  for (const url of [
    `/lisbon/${TILES[0]}.png`,
    `${lisbon}/${TILES[2]}@2x.png`,
    `${lisbon}/${TILES[5]}.png?mode=density`,
  ]) {
    functions.tile.stop();
    expect(await getsFor(url), url).toBe(2);
    const bytes = s3.requests.reduce((sum, request) => sum + request.bytes, 0);
    await expect
      .poll(() => JSON.parse(functions.tile.log.at(-1)))
      .toMatchObject({ reads: 2, bytes, ms: expect.any(Number) });
  }

  const directories = [];
  for (const tile of TILES) {
    const gets = await getsFor(`${lisbon}/${tile}.png`);
    const { key } = s3.requests[0] ?? {};
    expect(gets, tile).toBeLessThanOrEqual(directories.includes(key) ? 1 : 2);
    directories.push(key);
  }
  expect(await getsFor(`${lisbon}/1/0/0.png`)).toBe(1);
  expect(await getsFor(`${lisbon}/1/1/1.png`)).toBe(0);
});

it('serves the viewer, the catalogue and TileJSON under the public host', async () => {
  expect((await stack.get('/')).headers['content-type']).toContain('text/html');
  expect((await stack.get('/datasets.json')).body.toString()).toContain('lisbon');
  const { tiles } = JSON.parse((await stack.get('/lisbon.json', { 'x-forwarded-host': 'maps.example' })).body);
  expect(tiles[0]).toMatch(/^https:\/\/maps\.example\/lisbon@/);
  expect((await stack.get('/nowhere/0/0/0.png')).statusCode).toBe(404);
});

it('reads every format from an upload', async () => {
  const fixture = (file) => [file, readFileSync(join(import.meta.dirname, '../fixtures/formats', file))];
  const shapefile = Object.fromEntries(['shp', 'shx', 'dbf', 'prj'].map((part) => fixture(`parcels.${part}`)));
  const columnData = [{ name: 'geometry', type: 'GEOMETRY', data: [{ type: 'Point', coordinates: [100, 10] }] }];
  const objects = { places: { type: 'Point', coordinates: [-100, 40] } };
  const files = {
    ...shapefile,
    ...Object.fromEntries(['parcels.geojson', 'town.osm.pbf'].map(fixture)),
    'flat.fgb': fixture('parcels.fgb')[1],
    'package.gpkg': fixture('parcels.gpkg')[1],
    'zipped.zip': zipSync(shapefile),
    'packed.csv.gz': gzipSync(pointsCsv(7, 20)),
    'columns.parquet': Buffer.from(parquetWriteBuffer({ columnData })),
    'arcs.topojson': JSON.stringify({ type: 'Topology', arcs: [], objects }),
    // Needs the table of projections, which is a chunk of the bundle by itself.
    'projected.json': JSON.stringify({
      type: 'Point',
      crs: { properties: { name: 'EPSG:27700' } },
      coordinates: [4e5, 3e5],
    }),
  };
  await upload('formats', files);
  expect(await settle()).toMatchObject({ status: 'SUCCEEDED' });
  await expectSameAsLocal(stack.get, { name: 'formats', folder, files, tiles: ['0/0/0'] });
});

it('sets a bad file aside, publishes the good one beside it, and shows the cause until it is corrected', async () => {
  const { manifest } = await readHead(store, 'lisbon');
  // The fault lies past the sample that planning reads, so only the read task finds it.
  await upload('lisbon', { 'cut.csv.gz': gzipSync(pointsCsv(3, 60_000)).subarray(0, -50), 'b.csv': pointsCsv(8, 4) });
  const errors = functions.task.errors.length;
  expect(await settle()).toMatchObject({ status: 'FAILED', cause: expect.stringContaining('cut.csv') });
  expect(functions.task.errors.slice(errors).map(({ name }) => name)).toEqual(['UserError']);
  const report = { name: 'lisbon', state: 'published', setAside: [{ file: 'cut.csv.gz', cause: expect.any(String) }] };
  expect(JSON.parse((await stack.get('/lisbon/status.json')).body)).toMatchObject(report);
  expect(JSON.parse((await stack.get('/datasets.json')).body).uploads).toMatchObject([{ name: 'formats' }, report]);
  expect((await readHead(store, 'lisbon')).manifest.features).toBe(manifest.features + 4);

  await upload('lisbon', { 'cut.csv.gz': gzipSync(pointsCsv(3, 10)) });
  expect(await settle()).toMatchObject({ status: 'SUCCEEDED' });
  expect(JSON.parse((await stack.get('/lisbon/status.json')).body).setAside).toEqual([]);
  expect((await readHead(store, 'lisbon')).manifest.features).toBe(manifest.features + 14);
});

it("indexes a time axis, facets and keys within the functions' permissions, and filters their tiles", async () => {
  const rows = (from, to, kind) =>
    Array.from(
      { length: to - from },
      (_, n) => `${from + n},${(-9 + n / 1000).toFixed(3)},38.7,2024-03-0${1 + (n % 4)},${kind}\n`,
    );
  const csv = (lines) => `id,lon,lat,day,kind\n${lines.join('')}`;
  const options = { time: 'day', facets: ['kind'], key: 'id', leafSize: 100, chunkBytes: 10_000 };
  const countOf = async (query) => {
    functions.tile.stop();
    const { body } = await stack.get(`/ships/0/0/0.npy?${query}`);
    return new Uint32Array(Uint8Array.from(body.subarray(128)).buffer).reduce((sum, count) => sum + count);
  };
  await upload('ships', { 'pixelquad.json': JSON.stringify(options), 'a.csv': csv(rows(0, 1000, 'tug')) });
  expect(await settle()).toMatchObject({ status: 'SUCCEEDED' });
  expect(await countOf('datetime=2024-03-02')).toBe(250);
  await upload('ships', { 'b.csv': csv(rows(900, 1100, 'ferry')) });
  expect(await settle()).toMatchObject({ status: 'SUCCEEDED' });
  expect([await countOf("filter=kind='tug'"), await countOf('')]).toEqual([900, 1100]);
  await functions.gc.invoke({});
  expect(await countOf("filter=kind='ferry'&datetime=2024-03-01")).toBe(50);
});

it('reports a task that always dies, and tries again from the daily gc, as it does for a lost event', async () => {
  await upload('dying', { 'a.csv': pointsCsv(4, 10) });
  trouble.invoke = (lambda, event) =>
    lambda === functions.task ? Promise.reject(new StateError('Sandbox.Timedout', '')) : lambda.invoke(event);
  expect(await settle()).toMatchObject({ status: 'FAILED', cause: expect.stringContaining('time or memory') });

  trouble.invoke = undefined;
  await upload('unheard', { 'a.csv': pointsCsv(4, 10) });
  await stack.takeEvents();
  await functions.gc.invoke({});
  await settle();
  for (const name of ['dying', 'unheard']) expect(await readStatus(store, name)).toMatchObject({ state: 'published' });
});

it('passes over events that are for no dataset, and hands back only the message that it cannot read', async () => {
  await upload('Not A Name', { 'a.csv': 'x' });
  const started = stack.executions.size;
  const answer = await stack.deliver(['not JSON', ...(await stack.takeEvents())]);
  expect(answer).toEqual({ batchItemFailures: [{ itemIdentifier: 'message-0' }] });
  expect(stack.executions.size).toBe(started);
  await expect.poll(() => functions.uploads.log.join()).toContain('"ignored":"sources/Not A Name/a.csv"');
});

it('converges whatever goes wrong with events, tasks and S3, while gc runs with no grace', async () => {
  const random = seededRandom(Number(process.env.PIXELQUAD_SEED ?? 1));
  const suffered = { faults: 0, deaths: 0, repeats: 0, collections: 0 };
  trouble.s3 = () => (random() < 0.1 ? FAULTS[suffered.faults++ % FAULTS.length] : undefined);
  const struck = new Set();
  trouble.invoke = async (lambda, event) => {
    // Each event fails at most once, so that bad luck cannot use up a step's retries.
    const isSpared = struck.has(JSON.stringify(event));
    struck.add(JSON.stringify(event));
    if (isSpared || struck.size % 3 > 0) return lambda.invoke(event);
    if (struck.size % 2 > 0) return lambda.invoke(event, 100 * random()).finally(() => suffered.deaths++);
    suffered.repeats++;
    return (await Promise.all([lambda.invoke(event), lambda.invoke(event).catch(() => undefined)]))[0];
  };
  let isOver = false;
  const collecting = (async () => {
    for (; !isOver; suffered.collections++) await functions.gc.invoke({}).then(() => sleep(500));
  })();
  const deliverBadly = async () => {
    const events = await stack.takeEvents();
    const test = JSON.stringify({ Service: 'Amazon S3', Event: 's3:TestEvent', Bucket: 'maps' });
    const jumbled = [...events, test, ...events].sort(() => random() - 0.5);
    for (const batch of [0, 1, 2]) {
      expect(await stack.deliver(jumbled.filter((_, index) => index % 3 === batch))).toEqual({ batchItemFailures: [] });
    }
  };

  // The earlier tests' datasets are deleted, so that gc spends its time on this one.
  await store.delete((await listAll(store, '')).map(({ key }) => key));
  await stack.takeEvents();
  const ten = Object.fromEntries([...'0123456789'].map((n) => [`día ${n}.csv`, pointsCsv(10 + Number(n), 200)]));
  const options = JSON.stringify({ ...OPTIONS, splitBytes: 150_000 });
  await upload('storm', {
    ...FILES,
    'pixelquad.json': options,
    'gone.csv': pointsCsv(5, 50),
    'día 0.csv': pointsCsv(6, 50),
  });
  await deliverBadly();
  await expect.poll(async () => (await readStatus(store, 'storm')).state, { timeout: 60_000 }).toBe('running');
  await store.delete(['sources/storm/gone.csv']);
  await upload('storm', { 'día 0.csv': ten['día 0.csv'] });
  await deliverBadly();
  await expect.poll(async () => (await readStatus(store, 'storm')).state, { timeout: 200_000 }).toBe('published');
  await upload('storm', ten);
  await deliverBadly();
  await settle();
  isOver = true;
  await collecting;
  await settle();

  expect(await readStatus(store, 'storm')).toMatchObject({ state: 'published' });
  expect((await readHead(store, 'storm')).manifest).toMatchObject({
    features: 11_060,
    action: expect.stringMatching(/append|compact/),
  });
  await expectServed('storm', { ...FILES, ...ten });
  expect(Math.min(...Object.values(suffered)), JSON.stringify(suffered)).toBeGreaterThanOrEqual(3);
}, 400_000);

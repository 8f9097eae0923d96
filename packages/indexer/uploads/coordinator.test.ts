import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { readHead } from '../../dataset/layout/head.ts';
import { MAX_SEGMENTS } from '../../dataset/layout/manifest.ts';
import { listAll } from '../../store/listing.ts';
import { MemoryStore } from '../../store/memory.ts';
import { collectGarbage } from '../maintenance/gc.ts';
import { remove } from '../maintenance/remove.ts';
import { listVersions, rollback } from '../maintenance/rollback.ts';
import { takeTurn } from './coordinator.ts';
import { runRecorded } from './failure.ts';
import { describeStatus, readStatus } from './status.ts';

let store: MemoryStore;
let alive: Set<string>;
let started: object[];
let runs = 0;
beforeEach(() => {
  [store, alive, started] = [new MemoryStore(), new Set(), []];
});

const runners = { start: async (turn) => void started.push(turn), isRunning: async (runner) => alive.has(runner) };
const csv = (rows) => `lon,lat,n\n${Array.from({ length: rows }, (_, n) => `10.00${n},10,${n}\n`).join('')}`;
const put = (file, body) => store.put(`sources/d/${file}`, Buffer.from(body));
const head = async () => (await readHead(store, 'd'))?.manifest;
const status = () => readStatus(store, 'd');

/** One execution of the machine. `meanwhile` runs before each round of tasks. */
async function run(meanwhile = async (_turn) => {}, first = {}) {
  const runner = `runner-${runs++}`;
  alive.add(runner);
  let turn = await takeTurn(store, runners, { name: 'd', runner, ...first });
  while (turn.tasks) {
    const tasks = JSON.parse((await store.get(turn.tasks)).bytes.toString());
    await meanwhile(turn);
    const results = await Promise.allSettled(tasks.map((task) => runRecorded(store, task)));
    const failure = results.some(({ reason }) => reason) ? { error: 'Failed', job: turn.job } : undefined;
    turn = await takeTurn(store, runners, { ...turn, runner, failure });
  }
  alive.delete(runner);
  return turn;
}

async function upload(files) {
  for (const [file, body] of Object.entries(files)) await put(file, body);
  await run();
  return head();
}

const onceAt = (phase, action) => {
  let done = false;
  return async (turn) => {
    if (done || turn.phase !== phase) return;
    done = true;
    await action();
  };
};

describe('a change to the files', () => {
  it('removes the bundled links of one file', async () => {
    const options = JSON.stringify({ from: 'a,b', to: 'c,d', bundle: true, fields: ['n'] });
    const files = { 'a.csv': 'a,b,c,d,n\n1,1,9,9,1\n', 'b.csv': 'a,b,c,d,n\n1,2,9,8,2\n2,1,8,9,3\n' };
    expect(await upload({ 'pixelquad.json': options, ...files })).toMatchObject({ kinds: { lines: 3 } });
    await store.delete(['sources/d/b.csv']);
    expect(await upload({})).toMatchObject({ action: 'delete', removed: 2, fields: [{ min: 1, max: 1 }] });
  });

  it('is a full index only when the options change, or no file stays as it was', async () => {
    expect(await upload({ 'a.csv': csv(100) })).toMatchObject({ action: 'index', features: 100 });
    expect(await upload({ 'b.csv': csv(5) })).toMatchObject({ action: 'append', features: 105 });
    expect(await upload({ 'copy of b.csv': csv(5) })).toMatchObject({ action: 'append', features: 110 });
    expect(await upload({ 'README.md': 'Notes', _SUCCESS: '' })).toMatchObject({ action: 'append', features: 110 });
    expect(await upload({ 'a.csv': csv(7) })).toMatchObject({ action: 'append', removed: 100, features: 17 });
    expect(await upload({ 'pixelquad.json': '{"fields":["n"]}' })).toMatchObject({
      action: 'index',
      fields: [{ name: 'n' }],
    });
    await store.delete(['sources/d/a.csv']);
    expect(await upload({})).toMatchObject({ action: 'delete', removed: 7, features: 10 });
    await store.delete(['sources/d/b.csv', 'sources/d/copy of b.csv']);
    expect(await upload({})).toMatchObject({ features: 0, segments: [] });
    expect(await upload({ 'c.csv': csv(3) })).toMatchObject({ features: 3, fields: [{ type: 'number' }] });
  });

  it.each([{}, { leafSize: 4 }, { fields: ['n'], leafSize: 4 }])(
    'changes only the features of the file that is overwritten or deleted, with %j',
    async (options) => {
      const line = JSON.stringify({
        type: 'Feature',
        properties: { n: 1 },
        geometry: {
          type: 'LineString',
          coordinates: [
            [0, 0],
            [1, 1],
          ],
        },
      });
      const files = {
        'pixelquad.json': JSON.stringify(options),
        'a.csv': csv(300),
        'b.csv': `${csv(9)},,9\n`,
        'c.csv': csv(2),
      };
      expect(await upload(files)).toMatchObject({ features: 311, skipped: 1 });
      const read = vi.spyOn(store, 'read');
      expect(await upload({ 'b.csv': csv(4) })).toMatchObject({ features: 306, removed: 9, skipped: 0 });
      expect(read.mock.calls.map(([key]) => key)).not.toContain('sources/d/a.csv');
      for (const file of ['d', 'e', 'f']) await upload({ [`${file}.geojson`]: line });
      await store.delete(['sources/d/c.csv', 'sources/d/e.geojson']);
      expect(await upload({})).toMatchObject({ action: 'delete', removed: 3, kinds: { points: 304, lines: 2 } });
    },
  );

  it('is compacted without being asked', async () => {
    for (let file = 0; file < MAX_SEGMENTS + 1; file++) await upload({ [`${file}.csv`]: csv(10) });
    const { features, segments, sources } = await head();
    expect([features, sources.length]).toEqual([90, 9]);
    expect(segments.length).toBeLessThanOrEqual(3);
  });

  it.each(['shp shx dbf prj cpg', 'cpg prj dbf shx shp', 'dbf shp prj cpg shx'])(
    'waits for the parts of a shapefile that come as %s',
    async (order) => {
      const fixtures = new URL('../../../test/fixtures/formats/', import.meta.url);
      const parcels = JSON.parse(readFileSync(new URL('parcels.geojson', fixtures), 'utf8')).features.length;
      const needed = new Set(['shp', 'shx', 'dbf', 'prj']);
      for (const part of order.split(' ')) {
        const manifest = await upload({ [`parcels.${part}`]: readFileSync(new URL(`parcels.${part}`, fixtures)) });
        needed.delete(part);
        expect((await status()).state, part).toBe(needed.size > 0 ? 'waiting' : 'published');
        expect(manifest && [manifest.action, manifest.features + manifest.skipped]).toEqual(
          needed.size > 0 ? undefined : ['index', parcels],
        );
      }
    },
  );

  it('waits while there are only options, and leaves no trace when there was never a file', async () => {
    expect(await upload({ 'pixelquad.json': '{}' })).toBeUndefined();
    expect(await status()).toMatchObject({ state: 'waiting' });
    await store.delete(['sources/d/pixelquad.json']);
    await run();
    expect(await listAll(store, '')).toEqual([]);
  });

  it('reports the rows that it skipped', async () => {
    await upload({ 'a.csv': `${csv(2)},,3\n` });
    expect(await status()).toMatchObject({
      state: 'published',
      warnings: expect.arrayContaining([expect.stringMatching(/^1 skipped.*a\.csv/)]),
    });
  });

  it.each([
    [{ 'pixelquad.json': '{fields' }, 'pixelquad.json is not JSON'],
    [{ 'pixelquad.json': '{"field":["n"]}' }, 'unknown option "field". Use fields,'],
    [{ 'pixelquad.json': '{"fields":"n"}' }, 'Give a list of text'],
    [{ 'pixelquad.json': '{"generalize":"all"}' }, '"all" is not a method'],
    [{ 'pixelquad.json': '{"importance":"n","mergeBy":"k"}' }, '--importance needs --generalize gap'],
    [{ 'a.csv': 'lon,lat\n,\nNaN,NaN\n' }, 'Every row was skipped'],
    [{ 'a.csv': '' }, 'a.csv is empty'],
    [{ 'pixelquad.json': '{"fields":["absent"]}' }, 'absent'],
  ])('that is bad fails once, with its cause, and leaves the version (%#)', async (files, cause) => {
    const before = await upload({ 'a.csv': csv(5) });
    for (const [file, body] of Object.entries(files)) await put(file, body);
    expect((await run()).cause).toContain(cause);
    expect((await run()).cause).toBeUndefined();
    expect(await status()).toMatchObject({ state: 'failed', cause: expect.stringContaining(cause) });
    expect([await head(), await listAll(store, 'jobs/')]).toEqual([before, []]);
  });
});

describe('a bad file', () => {
  const setAside = async () => (await status()).setAside?.map(({ file }) => file).sort();
  // The fault lies past the sample that planning reads, so only a read task finds it.
  const truncated = gzipSync(csv(60_000)).subarray(0, -50);

  it.each([
    ['b.csv', 'name,size\nOslo,big\n', `In the folder's pixelquad.json, --lon is "lon"`],
    ['b.csv', '', 'b.csv is empty'],
    ['a.csv.gz', truncated, 'truncated'],
    ['deep/b\n.geojson', '{"type":"FeatureCollection","features":[{"type"', 'truncated'],
    ['b.zip', zipSync({ 'inner.csv': Buffer.from('name\nOslo\n') }), 'inner.csv'],
  ])('is set aside with its cause while the good files are published (%#)', async (file, body, cause) => {
    await put('a.csv', csv(5));
    await put(file, body);
    expect((await run()).cause).toContain(cause);
    const { version, features } = await head();
    expect(features).toBe(5);
    const entry = { file, cause: expect.stringContaining(cause) };
    expect(await status()).toMatchObject({ state: 'published', version, setAside: [entry] });
    expect(describeStatus(await status())).toContain(`set aside ${file}: `);
    expect([(await run()).cause, await listAll(store, 'jobs/')]).toEqual([undefined, []]);

    expect(await upload({ 'c.csv': csv(2) })).toMatchObject({ action: 'append', features: 7 });
    expect(await setAside()).toEqual([file]);
    await store.delete([`sources/d/${file}`]);
    expect([(await upload({})).features, await setAside()]).toEqual([7, undefined]);
  });

  it('is cleared by its correction, and leaves the other bad files aside', async () => {
    await upload({ 'a.csv': csv(5), 'b.csv': '', 'c.csv.gz': truncated, 'd.csv': 'name\nOslo\n' });
    expect(await setAside()).toEqual(['b.csv', 'c.csv.gz', 'd.csv']);
    expect((await upload({ 'b.csv': csv(2) })).features).toBe(7);
    expect(await setAside()).toEqual(['c.csv.gz', 'd.csv']);
  });

  it('is tried again when the options change', async () => {
    await upload({ 'a.csv': csv(5), 'pixelquad.json': '{"maxUnsplitBytes":100}', 'b.csv.gz': gzipSync(csv(500)) });
    expect(await status()).toMatchObject({ cause: expect.stringContaining('b.csv.gz cannot be split') });
    expect([(await upload({ 'pixelquad.json': '{}' })).features, await setAside()]).toEqual([505, undefined]);
  });

  it('leaves the rows of the file that it overwrote, until a good one takes its place', async () => {
    const before = await upload({ 'a.csv': csv(5), 'b.csv': csv(20) });
    expect(await upload({ 'b.csv': '' })).toEqual(before);
    expect((await upload({ 'c.csv': csv(1) })).features).toBe(26);
    expect((await upload({ 'a.csv': csv(6) })).features).toBe(27);
    expect([(await upload({ 'b.csv': csv(30) })).features, await setAside()]).toEqual([37, undefined]);
  });

  it('is not blamed for a fault that was corrected while the job ran', async () => {
    await put('a.csv.gz', truncated);
    const turn = await takeTurn(store, runners, { name: 'd', runner: 'r' });
    const [task] = JSON.parse((await store.get(turn.tasks)).bytes.toString());
    await expect(runRecorded(store, task)).rejects.toThrow('truncated');
    await put('a.csv.gz', gzipSync(csv(3)));
    await takeTurn(store, runners, { ...turn, runner: 'r', failure: { error: 'Failed', job: turn.job } });
    expect([(await upload({})).features, await setAside()]).toEqual([3, undefined]);
  });

  it('holds nothing up when it is a shapefile that lacks parts', async () => {
    const index = readFileSync(new URL('../../../test/fixtures/formats/parcels.shx', import.meta.url));
    expect((await upload({ 'a.csv': csv(5), 'parcels.shx': index })).features).toBe(5);
    expect(await status()).toMatchObject({ state: 'waiting', setAside: [{ file: 'parcels.shp', waiting: true }] });
  });
});

describe('a run', () => {
  it('takes on the upload of a second run, which leaves at once', async () => {
    await put('a.csv', csv(10));
    await run(
      onceAt('build', async () => {
        await put('b.csv', csv(1));
        await run(() => Promise.reject(new Error('The second run was given tasks')));
      }),
    );
    expect([(await head()).features, (await status()).state]).toEqual([11, 'published']);
  });

  it('never publishes a file that changed while it was read', async () => {
    await put('a.csv', csv(10));
    await run(onceAt('read', () => put('a.csv', csv(20))));
    expect(await listVersions(store, 'd')).toMatchObject([{ features: 20 }]);
  });

  it('resumes the job of a run that was stopped', async () => {
    await put('a.csv', csv(10));
    const { job } = await takeTurn(store, runners, { name: 'd', runner: 'stopped' });
    await run();
    expect(await head()).toMatchObject({ job, features: 10 });
  });

  it('hands over to a new one before its history is full', async () => {
    await put('a.csv', csv(10));
    alive.add('long');
    const turn = await takeTurn(store, runners, { name: 'd', runner: 'long' });
    expect(await takeTurn(store, runners, { ...turn, runner: 'long', round: 1000 })).toEqual({ name: 'd' });
    await run(undefined, started[0]);
    expect(await head()).toMatchObject({ job: turn.job, features: 10 });
  });

  it('compacts segments that gc would take once they are replaced', async () => {
    await upload({ 'a.csv': csv(10) });
    await upload({ 'b.csv': csv(10) });
    await put('c.csv', csv(10));
    await run(() => collectGarbage(store, { graceMs: 0 }));
    expect(await head()).toMatchObject({ action: 'compact', features: 30 });
    await collectGarbage(store, { graceMs: 0 });
    const { segments } = await head();
    const blobs = await listAll(store, 'index/segments/');
    expect(blobs.reduce((sum, { size }) => sum + size, 0)).toBe(segments[0].bytes);
  });
});

describe('rollback', () => {
  it('goes back one change at a time, past compactions, and holds until the files change', async () => {
    for (const file of 'abc') await upload({ [`${file}.csv`]: csv(10) });
    const latest = await head();
    expect(latest.action).toBe('compact');
    expect((await rollback(store, 'd')).manifest).toMatchObject({
      action: 'rollback',
      features: 20,
      previous: latest.version,
    });
    expect((await rollback(store, 'd')).manifest.features).toBe(10);
    await expect(rollback(store, 'd')).rejects.toThrow('no earlier version');
    expect((await upload({})).features).toBe(10);
    expect((await rollback(store, 'd', latest.version)).manifest.segments).toEqual(latest.segments);
    await rollback(store, 'd', (await listVersions(store, 'd')).at(-1).version);
    expect((await upload({ 'e.csv': csv(1) })).features).toBe(31);
  });

  it('keeps what it restored from gc, and refuses what gc has taken', async () => {
    const first = await upload({ 'a.csv': csv(1) });
    const second = await upload({ 'a.csv': csv(2) });
    await rollback(store, 'd');
    await collectGarbage(store, { graceMs: 0 });
    const kept = (await listAll(store, 'index/segments/')).map(({ key }) => key.split('/')[3]);
    expect(new Set(kept)).toEqual(new Set([first.segments[0].id]));
    await expect(rollback(store, 'd', second.version)).rejects.toThrow(`has no version "${second.version}"`);
    await expect(rollback(store, 'other')).rejects.toThrow('no data set');
  });
});

describe('remove', () => {
  it('ends a run, keeps the uploads unless told, and is not undone by a late event', async () => {
    await upload({ 'a.csv': csv(1) });
    await put('b.csv', csv(1));
    await run(onceAt('build', async () => expect(await remove(store, 'd')).toMatchObject({ sourcesKept: 2 })));
    await run();
    expect([await listAll(store, 'index/'), (await status()).state]).toEqual([[], 'removed']);
    expect((await upload({ 'c.csv': csv(1) })).features).toBe(3);
    await remove(store, 'd', { sources: true });
    await collectGarbage(store, { jobTimeoutMs: 0 });
    await run();
    expect(await listAll(store, '')).toEqual([]);
    await expect(remove(store, 'd')).rejects.toThrow('no data set');
  });
});

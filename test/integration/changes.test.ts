import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { constants, inflateRawSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { Pixelquad } from '../../packages/api/index.ts';
import { readHead } from '../../packages/dataset/layout/head.ts';
import { encodeManifest } from '../../packages/dataset/layout/manifest.ts';
import { listAll } from '../../packages/store/listing.ts';
import { idsIn, openMemory, segmentsOf } from './changes-model.ts';
import { run, scratchFolder, totalOf } from './command.ts';
import { fixtureOf } from './format-fixture.ts';

const folder = scratchFolder();
let files = 0;
function file(text, extension = 'csv') {
  const path = join(folder, `${files++}.${extension}`);
  writeFileSync(path, text);
  return path;
}

const feature = (type, coordinates, properties) => ({ type: 'Feature', geometry: { type, coordinates }, properties });
const point = (id, properties = {}, at = [10, 20]) => feature('Point', at, { id, ...properties });
const times = (length, make) => Array.from({ length }, (_, i) => make(i));
/** With `leafSize: 8`, enough points for an overlay. */
const lattice = (properties = (_) => ({})) =>
  times(144, (i) => point(`p${i}`, properties(i), [i % 12, Math.floor(i / 12)]));

describe('a key', () => {
  test('is exact, whether it is text or a 64-bit number', async () => {
    const pixelquad = await openMemory();
    const ids = ['9007199254740992', '9007199254740993', '18446744073709551615', '7', '007', 'Zürich', 'zürich'];
    await pixelquad.index('d', file(`id,lon,lat\n${ids.map((id) => `${id},1,2\n`).join('')}`), { key: 'id' });
    const update = file('id,lon,lat\n9007199254740993,50,50\n007,50,50\nnew,50,50\n');
    expect(await pixelquad.index('d', update, { append: true })).toMatchObject({ key: 'id', replaced: 2, features: 8 });
    expect((await idsIn(pixelquad, 'd', [40, 40, 60, 60])).sort()).toEqual(['007', '9007199254740993', 'new']);
    expect((await pixelquad.delete('d', { keys: [2n ** 64n - 1n, 7, 'Zu\u0308rich'] })).deleted).toBe(3);
    await expect(pixelquad.delete('d', { keys: [2 ** 53] })).rejects.toThrow(/too long for a number/);
  });

  test('may be a number field, which refuses what it cannot hold', async () => {
    const pixelquad = await openMemory();
    const rows = times(144, (i) => point(i * 2 ** 33, {}, [i % 12, i / 12]));
    await pixelquad.index('d', rows, { key: 'id', fields: ['id:number'], leafSize: 8 });
    expect((await pixelquad.index('d', point(2 ** 33), { append: true })).replaced).toBe(1);
    expect((await pixelquad.delete('d', { keys: ['0', 2 ** 34, 'x'] })).deleted).toBe(2);
    const long = file('id,lon,lat\n9007199254740993,1,2\n');
    await expect(pixelquad.index('d', long, { append: true })).rejects.toThrow(/too long for a number field/);
  });

  test('that comes again in one input keeps its last row, across files and chunks', async () => {
    const pixelquad = await openMemory();
    const inputs = [0, 1].map((part) =>
      file(`id,n,lon,lat\n${times(300, (i) => `k${i % 100},${300 * part + i},1,2\n`).join('')}`),
    );
    const result = await pixelquad.index('d', inputs, { key: 'id', fields: ['n'], splitBytes: 1000, chunkBytes: 4000 });
    expect(result).toMatchObject({ features: 100, fields: [{ min: 500, max: 599 }, { name: 'id' }] });
    expect(result.warnings.join()).toMatch(/repeats keys.*500 rows/);
  });

  test('may be missing from some rows, which never replace each other', async () => {
    const pixelquad = await openMemory();
    const { warnings } = await pixelquad.index('d', [point('a'), point(null), point('')], { key: 'id' });
    expect(warnings.join()).toContain('2 of 3 rows have no value for the key');
    expect((await pixelquad.index('d', [point('a'), point(null)], { append: true })).features).toBe(4);
    await expect(pixelquad.index('d', [point('b'), point(null)], { append: true, strict: true })).rejects.toThrow(
      /no value/,
    );
    await expect(pixelquad.index('d', point(null), { append: true })).rejects.toThrow(/no value for the key/);
  });

  test('lets the same rows come again to undo a change', async () => {
    const pixelquad = await openMemory();
    const set = async (n) =>
      (await pixelquad.index('d', point('a', { n }), { append: true, key: 'id', fields: ['n'] })).changed;
    expect([await set(1), await set(1), await set(2), await set(1)]).toEqual([true, false, true, true]);
    await pixelquad.delete('d', { keys: ['a'] });
    expect([await set(1), await totalOf(pixelquad, 'd')]).toEqual([true, 1]);
  });

  test('can be adopted by an append if the dataset has that field, and never changed', async () => {
    const pixelquad = await openMemory();
    await pixelquad.index('d', [point('a', { b: 1 }), point('a', { b: 2 })], { fields: ['id', 'b'] });
    await expect(pixelquad.delete('d', { keys: ['a'] })).rejects.toThrow(/has no key/);
    const append = (key) => pixelquad.index('d', point('a', { b: 3 }), { append: true, key });
    await expect(append('c')).rejects.toThrow(/Index it again with --key c/);
    expect(await append('id')).toMatchObject({ replaced: 2, features: 1 });
    await expect(append('b')).rejects.toThrow(/cannot change the key/);
  });
});

describe('delete', () => {
  test('counts, and takes only what meets every condition', async () => {
    const store = join(folder, 'command');
    const rows = 'id,t,lon,lat\na,2024-01-01,1,1\nb,2024-02-01,1,1\nc,2024-02-02,50,1\nd,2024-02-03,1,1\n';
    const pixelquad = await Pixelquad.open({ store, workers: 0 });
    await pixelquad.index('d', file(rows), { key: 'id', fields: ['t:time'] });
    const command = (...args) => run(['delete', 'd', '--store', store, '--workers', '1', ...args]);
    const conditions = ['--keys', file('\ufeffa\r\nb\r\n\r\nc', 'txt'), '--datetime', '2024-02', '--bbox', '-5,-5,5,5'];
    expect((await command(...conditions, '--dry-run')).stdout).toMatch(/^Would delete 1 feature\. Unchanged: d@1-/);
    expect(JSON.parse((await command(...conditions, '--json')).stdout)).toMatchObject({ deleted: 1, features: 3 });
    expect(await command()).toMatchObject({ code: 1, stderr: expect.stringContaining('Say what to delete') });
  });

  test.each([
    [{ filter: ' ' }, /is blank/],
    [{ bbox: [0, 0, 20, 30], fitler: 'n = 1' }, /no option "fitler"/],
    [{ filter: 'm = 1' }, /"m"/],
    [{ bbox: [0, 0, 1] }, /bbox/],
    [{ keys: 'a' }, /list of keys/],
  ])('refuses %j', async (conditions, message) => {
    const pixelquad = await openMemory();
    await pixelquad.index('d', point('a', { n: 1 }), { key: 'id', fields: ['n'] });
    await expect(pixelquad.delete('d', conditions)).rejects.toThrow(message);
  });

  test('leaves no trace of an outlier in the sums, and may leave nothing', async () => {
    const pixelquad = await openMemory();
    await pixelquad.index(
      'd',
      lattice((i) => ({ n: i === 70 ? -1e30 : 0.5 })),
      { fields: ['n'], leafSize: 8 },
    );
    await pixelquad.delete('d', { filter: 'n < 0' });
    expect(await segmentsOf(pixelquad, 'd')).toMatchObject([{ deletions: { features: 1 } }]);
    expect(await pixelquad.stats('d', { field: 'n', level: 0 })).toMatchObject({ sum: { lower: 71.5, upper: 71.5 } });
    expect(await pixelquad.delete('d', { bbox: [-180, -90, 180, 90] })).toMatchObject({
      deleted: 143,
      segments: 0,
      bounds: null,
    });
  });

  test('lists a category that was counted as other', async () => {
    const pixelquad = await openMemory();
    const name = (i) => `c${String(i).padStart(4, '0')}`;
    await pixelquad.index(
      'd',
      times(4096, (i) => point(name(i))),
      { fields: ['id:category'] },
    );
    expect((await pixelquad.index('d', point('late'), { append: true })).fields).toMatchObject([{ other: 1 }]);
    const [{ categories, other }] = (await pixelquad.delete('d', { filter: "id = 'c0007'" })).fields;
    expect([categories.at(-1), other]).toEqual([{ value: 'late', count: 1 }, 0]);
  });

  test('works on the points of format 1, and says why not on its lines and on a generalized dataset', async () => {
    const store = join(folder, 'format-1');
    cpSync(fixtureOf(1), store, { recursive: true });
    const pixelquad = await Pixelquad.open({ store, workers: 0 });
    const [west, south, east, north] = (await pixelquad.info('sharded')).bounds;
    const bbox = [west, south, (west + east) / 2, north];
    const { lower } = (await pixelquad.stats('sharded', { bbox, level: 9 })).count;
    expect((await pixelquad.delete('sharded', { bbox })).deleted).toBe(lower);
    expect([lower > 0, await totalOf(pixelquad, 'sharded')]).toEqual([true, 400 - lower]);
    await expect(pixelquad.delete('mixed', { bbox })).rejects.toThrow(/older release.*Index it again/);
    await expect(pixelquad.delete('loops', { bbox })).rejects.toThrow(/is generalized/);
  });
});

/** The keys of the blobs that hold any of the texts, as they stand or in a deflate stream that starts anywhere. */
async function blobsWith(store, texts) {
  const found = [];
  for (const { key } of await listAll(store, '')) {
    const bytes = Buffer.from((await store.get(key)).bytes);
    const views = [bytes];
    for (let at = 1; at < bytes.length && !key.endsWith('.json'); at++) {
      // A stream follows the varint of its length, and is one final block of a known type.
      if (bytes[at - 1] >= 128 || (bytes[at] & 1) === 0 || (bytes[at] & 6) === 6) continue;
      try {
        views.push(
          inflateRawSync(bytes.subarray(at, at + 4096), { finishFlush: constants.Z_SYNC_FLUSH, chunkSize: 512 }),
        );
      } catch {}
    }
    if (views.some((view) => texts.some((text) => view.includes(text)))) found.push(key);
  }
  return found;
}

test.each([
  ['points', lattice(() => ({ kind: 'car' })), point('secret-key', { kind: 'secret-kind', n: 987654.321 })],
  [
    'lines',
    [point('a')],
    feature(
      'LineString',
      [
        [1, 2],
        [3, 4],
      ],
      { id: 'secret-key', kind: 'secret-kind', n: 987654.321 },
    ),
  ],
])('no byte of erased %s is left after compact and gc', async (_, others, erased) => {
  const pixelquad = await openMemory();
  const secrets = ['secret-key', 'secret-kind', '987654.321'];
  await pixelquad.index('d', [erased, ...others], { key: 'id', fields: ['n:number'], facets: ['kind'], leafSize: 9 });
  await pixelquad.delete('d', { keys: ['secret-key'] });
  expect((await blobsWith(pixelquad.store, secrets)).join()).toMatch(/q\.pq.*summary\.pq.*versions/);
  await pixelquad.compact('d');
  await pixelquad.gc({ graceMs: 0 });
  expect(await blobsWith(pixelquad.store, secrets)).toEqual([]);
  expect(await totalOf(pixelquad, 'd')).toBe(others.length);
});

describe('an append is known by its features', () => {
  test('however they are batched, split or ordered', async () => {
    const pixelquad = await openMemory();
    const rows = times(200, (i) => [i / 2, i / 4, `k${i % 7}`]);
    const batch = (part) => ({
      coordinates: part.flatMap((row) => row.slice(0, 2)),
      fields: { kind: part.map((row) => row[2]) },
    });
    const append = async (input, options = {}) =>
      (await pixelquad.index('d', input, { append: true, fields: ['kind'], ...options })).changed;
    expect(await append(batch(rows))).toBe(true);
    expect(await append([batch(rows.slice(77)), batch(rows.slice(0, 77))])).toBe(false);
    expect(await append(file(`lon,lat,kind\n${rows.join('\n')}`), { splitBytes: 500 })).toBe(false);
    expect(await append(batch(rows.with(5, [2.5, 1.25, 'k6'])))).toBe(true);
    expect(await append(batch([...rows, rows[0], rows[0]]))).toBe(true);
  });

  test('also when format 1 recorded it', async () => {
    const pixelquad = await openMemory();
    await pixelquad.index('d', point('x', { kind: 'c' }), { fields: ['kind'] });
    const { manifest } = await readHead(pixelquad.store, 'd');
    // This is the id that the last release of format 1 gave the file below.
    await pixelquad.store.put('index/heads/d.json', encodeManifest({ ...manifest, appends: ['9NFh4Y9_UsJaLGa-'] }));
    expect((await pixelquad.index('d', file('lon,lat,kind\n1,2,a\n3,4,b\n'), { append: true })).changed).toBe(false);
  });
});

test('an input whose rows are all skipped is refused, and the last version stays', async () => {
  const pixelquad = await openMemory();
  const { version } = await pixelquad.index('d', point('a'));
  for (const input of [file('name,lon,lat\na,,\nb,,\n'), [{ type: 'Feature', geometry: null }]]) {
    await expect(pixelquad.index('d', input)).rejects.toThrow(/Every row was skipped/);
  }
  expect((await pixelquad.info('d')).version).toBe(version);
});

test.each(['', '{"pixelquad":2,"crc32":1,"manifest":{'])(
  'list passes over the damaged head %j, and rollback mends it',
  async (damage) => {
    const pixelquad = await openMemory();
    await pixelquad.index('other', point('a'));
    const first = await pixelquad.index('d', point('a'));
    const last = await pixelquad.index('d', point('b', {}, [0, 0]), { append: true });
    const spoil = () => pixelquad.store.put('index/heads/d.json', Buffer.from(damage));
    await spoil();
    const unreadable = [];
    expect(await pixelquad.list({ onUnreadable: (name) => unreadable.push(name) })).toMatchObject([{ name: 'other' }]);
    expect([unreadable, (await pixelquad.versions('d')).length]).toEqual([['d'], 2]);
    expect(await pixelquad.rollback('d')).toMatchObject({ restored: last.version, features: 2 });
    await spoil();
    expect(await pixelquad.rollback('d', first.version)).toMatchObject({ features: 1 });
    expect((await pixelquad.verify('d')).problems).toEqual([]);
  },
);

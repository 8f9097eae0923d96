import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeEach, describe, expect, it } from 'vitest';
import { startS3 } from '../../test/integration/s3-server.ts';
import { hasS3Server } from '../../test/support/requirements.ts';
import { DirectoryStore } from './directory.ts';
import { MemoryStore } from './memory.ts';
import { openStore } from './open.ts';
import { S3Store } from './s3.ts';
import { ConflictError, type Store } from './store.ts';

/** `npm run test:store` sets this to run the contract on another server, in place of the usual stores. */
const elsewhere = process.env.PIXELQUAD_TEST_STORE;
const server = !elsewhere && hasS3Server() ? await startS3() : undefined;
const folder = mkdtempSync(join(tmpdir(), 'pixelquad-store-'));
afterAll(async () => {
  await server?.close();
  rmSync(folder, { recursive: true });
});

let opened = 0;
const bytes = (text) => Buffer.from(text);

const LOCAL_STORES = [
  ['memory', () => new MemoryStore()],
  ['directory', () => new DirectoryStore(join(folder, `${opened++}`))],
  ...(server
    ? [['S3', () => new S3Store(`s3://maps/store ${opened++}/`, { endpoint: server.direct, timeoutMs: 30_000 })]]
    : []),
];
describe.each(
  elsewhere
    ? [[elsewhere, () => new S3Store(`${elsewhere}/store ${opened++}`, { checksConditions: true })]]
    : LOCAL_STORES,
)('a store in %s', (_, open) => {
  let store: Store;
  beforeEach(() => {
    store = open();
  });
  const text = async (key) => (await store.get(key))?.bytes.toString();
  const keys = async (prefix) => (await Array.fromAsync(store.list(prefix))).map(({ key }) => key);

  it('gives back what was put, under the etag that put gave', async () => {
    const key = 'a/São Paulo + 100% #1?&.csv';
    const etag = await store.put(key, [bytes('one '), bytes(''), bytes('two')]);
    expect(await store.get(key)).toEqual({ bytes: bytes('one two'), etag });
    expect(await keys('')).toEqual([key]);
    await store.put('empty', []);
    expect(await text('empty')).toBe('');
  });

  it('has nothing at an unknown key, at a folder, or below an object', async () => {
    await store.put('a/b', bytes('x'));
    for (const key of ['c', 'a', 'a/b/c']) expect(await store.get(key)).toBeUndefined();
  });

  it('reads exactly a range, and names the key when it cannot', async () => {
    await store.put('a/b', bytes('0123456789'));
    expect(await store.read('a/b', { offset: 7, length: 3 })).toEqual(bytes('789'));
    expect(await store.read('a/b', { offset: 10, length: 0 })).toHaveLength(0);
    for (const [offset, length] of [
      [7, 4],
      [10, 1],
      [-1, 1],
      [0, 2 ** 40],
      [0, Number.NaN],
    ]) {
      await expect(store.read('a/b', { offset, length })).rejects.toThrow(/^a\/b /);
    }
    await store.delete(['a/b']);
    await expect(store.read('a/b', { offset: 0, length: 1 })).rejects.toThrow('a/b is missing');
  });

  it('writes only while the condition holds', async () => {
    const first = await store.put('head', bytes('1'), { ifAbsent: true });
    await expect(store.put('head', bytes('x'), { ifAbsent: true })).rejects.toThrow(ConflictError);
    await store.put('head', bytes('2'), { ifMatch: first });
    await expect(store.put('head', bytes('x'), { ifMatch: first })).rejects.toThrow(ConflictError);
    await expect(store.put('other', bytes('x'), { ifMatch: first })).rejects.toThrow(ConflictError);
    expect([await text('head'), await text('other')]).toEqual(['2', undefined]);
  });

  it('lets one of many racing writers win', async () => {
    const ifMatch = await store.put('head', bytes('start'));
    const race = await Promise.allSettled([...'abcdefgh'].map((name) => store.put('head', bytes(name), { ifMatch })));
    const winners = [...'abcdefgh'].filter((_, index) => race[index].status === 'fulfilled');
    expect(winners).toEqual([await text('head')]);
  });

  it('takes a body larger than one request, conditions included', async () => {
    const parts = [randomBytes(3_000_001), randomBytes(9_000_000), randomBytes(5)];
    const etag = await store.put('large', parts, { ifAbsent: true });
    await expect(store.put('large', parts, { ifAbsent: true })).rejects.toThrow(ConflictError);
    const stored = await store.get('large');
    expect(Buffer.concat(parts).equals(stored.bytes)).toBe(true);
    expect(stored.etag).toBe(etag);
    await store.put('large', parts.slice(1), { ifMatch: etag });
    await expect(store.put('large', parts, { ifMatch: etag })).rejects.toThrow(ConflictError);
  });

  it('lists by any prefix in key order, with sizes, times and etags that follow changes', async () => {
    for (const key of ['b', 'a/z', 'a0', 'a.json', 'a/b/c']) await store.put(key, bytes(key));
    expect(await keys('a')).toEqual(['a.json', 'a/b/c', 'a/z', 'a0']);
    expect(await keys('a/b')).toEqual(['a/b/c']);
    expect(await keys('none/')).toEqual([]);
    const [before] = await Array.fromAsync(store.list('b'));
    await store.put('b', bytes('c'));
    const [after] = await Array.fromAsync(store.list('b'));
    expect(after.size).toBe(1);
    expect(after.etag).not.toBe(before.etag);
    expect(Math.abs(after.modified.getTime() - Date.now())).toBeLessThan(120_000);
  });

  it('lists and deletes more than a page of keys', async () => {
    const all = Array.from({ length: 1005 }, (_, index) => `jobs/${1000 + index}`);
    for (const key of all) await store.put(key, bytes('x'));
    expect(await keys('jobs/')).toEqual(all);
    await store.delete([...all.slice(1), 'never/was']);
    expect(await keys('')).toEqual([all[0]]);
  });

  it.each(['../x', 'a/../../x', '/etc/x', 'a//b', './a', 'a\\..\\b', 'a\0', ''])('refuses the key %j', async (key) => {
    await expect(store.get(key)).rejects.toThrow('is not a key');
    await expect(store.read(key, { offset: 0, length: 1 })).rejects.toThrow('is not a key');
    await expect(store.put(key, bytes('x'))).rejects.toThrow('is not a key');
    await expect(store.delete([key])).rejects.toThrow('is not a key');
    await expect(keys(`${key}/`)).rejects.toThrow('is not a key');
  });
});

it('opens a store by its location, and says what a location is', async () => {
  expect((await openStore('s3://maps/a/b/')).location).toBe('s3://maps/a/b');
  expect(await openStore(folder)).toBeInstanceOf(DirectoryStore);
  await expect(openStore('gs://maps')).rejects.toThrow('Give a directory or s3://bucket/prefix');
  await expect(openStore('s3://')).rejects.toThrow('names no bucket');
});

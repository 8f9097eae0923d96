import { beforeAll, describe, expect, test } from 'vitest';
import { MemoryStore, Pixelquad } from '../../packages/api/index.ts';
import { decodeManifest, encodeManifest } from '../../packages/dataset/layout/manifest.ts';
import { createHandler } from '../../packages/http/service/handler.ts';
import { clusteredPoints } from '../bench/points.ts';
import { seededRandom } from '../bench/random.ts';

const HEAD = 'index/heads/dots.json';
const whole = new Map();
let shards = [];

beforeAll(async () => {
  const pixelquad = await Pixelquad.open({ store: new MemoryStore() });
  await pixelquad.index('dots', clusteredPoints(20_000, 1), { leafSize: 4000, shardBytes: 60_000 });
  for await (const { key } of pixelquad.store.list('')) whole.set(key, (await pixelquad.store.get(key)).bytes);
  // The head loses its copies of the directories, so that tiles read those in the shards.
  whole.set(HEAD, encodeManifest(decodeManifest(whole.get(HEAD), HEAD)));
  shards = [...whole.keys()].filter((key) => key.endsWith('.pq'));
});

/** A copy of the store with one blob changed, or gone when `change` gives nothing. */
async function damaged(key, change) {
  const store = new MemoryStore();
  for (const [each, bytes] of whole) {
    const copy = each === key ? change(Uint8Array.from(bytes)) : bytes;
    if (copy) await store.put(each, copy);
  }
  const handle = createHandler({ store });
  const get = (path, query = '') => handle({ method: 'GET', path, query, headers: {}, origin: 'http://localhost' });
  return { store, get, verify: async () => (await (await Pixelquad.open({ store })).verify('dots')).problems };
}

const flip = (at) => (bytes) => {
  bytes[at < 0 ? bytes.length + at : at] ^= 0x10;
  return bytes;
};
const rootShard = () => shards.find((key) => key.endsWith('/q.pq'));

describe('a damaged blob is a 500 that no cache keeps, and verify names it', () => {
  test.each([
    ['a flipped byte in a page', rootShard, flip(20)],
    ['a flipped byte in a directory', rootShard, flip(-9)],
    ['a shard cut short', rootShard, (bytes) => bytes.subarray(0, bytes.length - 1)],
    ['a missing shard', rootShard, () => undefined],
    ['a flipped byte in the head', () => HEAD, flip(120)],
  ])('%s', async (_, keyOf, change) => {
    const { get, verify } = await damaged(keyOf(), change);
    const { status, headers } = await get('/dots/0/0/0@2x.png', 'mode=density');
    expect({ status, cache: headers['cache-control'], type: headers['content-type'] }).toEqual({
      status: 500,
      cache: 'no-store',
      type: 'application/json',
    });
    expect(await verify()).toEqual([expect.stringContaining(keyOf())]);
  });
});

test('verify finds a flipped byte anywhere in any blob', async () => {
  expect(shards.length).toBeGreaterThan(2);
  expect(await (await damaged('', flip(0))).verify()).toEqual([]);
  const random = seededRandom(3);
  for (const [key, bytes] of whole) {
    for (const at of [0, 5, -1, ...Array.from({ length: 8 }, () => Math.floor(random() * bytes.length))]) {
      expect(await (await damaged(key, flip(at))).verify(), `${key} at ${at}`).toEqual([expect.stringContaining(key)]);
    }
  }
});

test('a warm server heals once the blob is restored', async () => {
  const { store, get } = await damaged(rootShard(), flip(20));
  expect((await get('/dots/0/0/0@2x.png', 'mode=density')).status).toBe(500);
  await store.put(rootShard(), whole.get(rootShard()));
  expect((await get('/dots/0/0/0@2x.png', 'mode=density')).status).toBe(200);
});

test('an index replaces a damaged head', async () => {
  const { store, verify } = await damaged(HEAD, flip(120));
  await (await Pixelquad.open({ store })).index('dots', clusteredPoints(10, 1));
  expect(await verify()).toEqual([]);
});

test('a newer format is refused by name', async () => {
  const newer = (bytes) =>
    Buffer.from(
      Buffer.from(bytes)
        .toString()
        .replace(/"pixelquad":\d+/, '"pixelquad":99'),
    );
  const { store, get } = await damaged(HEAD, newer);
  const { status, body } = await get('/dots/0/0/0.png');
  expect(status).toBe(500);
  expect(Buffer.from(body).toString()).toContain('is in format 99, and this release reads formats up to');
  await expect((await Pixelquad.open({ store })).index('dots', clusteredPoints(10, 1))).rejects.toThrow('format 99');
});

import { gunzipSync } from 'node:zlib';
import { PNG } from 'pngjs';
import { describe, expect, it } from 'vitest';
import { Pixelquad } from '../../packages/api/index.ts';
import { createHandler } from '../../packages/http/service/handler.ts';
import { PatternLibrary } from '../../packages/render/layer/patterns.ts';
import { MemoryStore } from '../../packages/store/memory.ts';

const store = new MemoryStore();
const pq = await Pixelquad.open({ store, workers: 0 });
const triangle = (x) => ({
  type: 'Polygon',
  coordinates: [
    [
      [x, 0],
      [x + 3, 0],
      [x, 40],
      [x, 0],
    ],
  ],
});
const { version } = await pq.index(
  'land',
  Array.from({ length: 30 }, (_, n) => triangle(4 * n)),
  { generalize: 'dp' },
);
const handler = createHandler({ store, headTtlMs: 0 });

function get(url, headers = {}, method = 'GET') {
  const [path, query = ''] = url.split('?');
  return handler({ method, path, query, headers, origin: '' });
}

const COMPRESSED = [
  '/land/0/0/0.mvt',
  '/land/0/0/0.npy',
  '/land/features?bbox=-180,-80,180,80',
  '/land/sample',
  '/land/wmts.xml',
];
const ROUTES = [
  ...COMPRESSED,
  '/datasets.json',
  '/land.json',
  '/land/0/0/0.png',
  '/land/legend.json',
  '/land/stats',
  '/land/at?lon=1&lat=1&z=3',
];

describe('what map clients add to a URL', () => {
  it.each(ROUTES)('changes nothing at %s, where a misspelt parameter is still refused', async (url) => {
    const plain = await get(url);
    const start = url + (url.includes('?') ? '&' : '?');
    const busted = await get(`${start}_=1&_=2&v=3&t=4&ts=5&cb=6&1700000000`);
    expect([busted.status, busted.headers.etag]).toEqual([200, plain.headers.etag]);
    expect(Buffer.compare(busted.body, plain.body)).toBe(0);
    expect((await get(`${start}_=1&colour2=red`)).status).toBe(400);
  });

  it('may be @1x', async () => {
    expect((await get('/land/0/0/0@1x.png')).body).toEqual((await get('/land/0/0/0.png')).body);
  });
});

describe('gzip', () => {
  it.each(COMPRESSED)('is used at %s for a client that accepts it', async (url) => {
    const plain = await get(url, { 'accept-encoding': 'gzip;q=0, *' });
    const { headers, body } = await get(url, { 'accept-encoding': 'br, GZIP;q=0.5' });
    expect([plain.headers['content-encoding'], plain.headers.vary]).toEqual([undefined, 'Accept-Encoding']);
    expect(headers).toMatchObject({
      'content-encoding': 'gzip',
      'content-length': String(body.length),
      etag: `W/${plain.headers.etag}`,
    });
    expect(gunzipSync(body).equals(plain.body)).toBe(true);
    expect(await get(url, { 'accept-encoding': 'gzip', 'if-none-match': headers.etag })).toMatchObject({
      status: 304,
      headers: { etag: headers.etag, vary: 'Accept-Encoding' },
    });
  });

  it('is not used on a PNG', async () => {
    expect(
      (await get('/land/0/0/0@2x.png', { 'accept-encoding': 'gzip' })).headers['content-encoding'],
    ).toBeUndefined();
  });
});

it('gives a new ETag when an overlay changes, and caches for good only with its version', async () => {
  const publish = (x) => pq.index('wells', [{ type: 'Point', coordinates: [x, 10] }]);
  const style = '?mode=buffer&distance=100km&intersect=wells:100km';
  await publish(10);
  const before = await get(`/land@${version}/0/0/0.png${style}`);
  expect([before.status, before.headers['cache-control']]).toEqual([200, 'public, max-age=5']);
  const pinned = JSON.parse((await get(`/land.json${style}`)).body).tiles[0].replace('{z}/{x}/{y}', '0/0/0');
  await publish(50);
  expect((await get(`/land@${version}/0/0/0.png${style}`, { 'if-none-match': before.headers.etag })).status).toBe(200);
  expect(await get(pinned)).toMatchObject({
    body: before.body,
    headers: { 'cache-control': expect.stringContaining('immutable') },
  });
});

it('gives new tiles and URLs for a pattern that is added again under the same name', async () => {
  const patterns = new PatternLibrary(store);
  const image = (grey) =>
    PNG.sync.write(Object.assign(new PNG({ width: 1, height: 1 }), { data: Buffer.from([grey, grey, grey, 255]) }));
  const template = async () =>
    JSON.parse((await get('/land.json?pattern=own')).body).tiles[0].replace('{z}/{x}/{y}', '0/0/0');
  const url = `/land@${version}/0/0/0.png?pattern=own`;
  await patterns.add('own', image(0));
  const [before, pinned] = [await get(url), await template()];
  expect(before.headers['cache-control']).toBe('public, max-age=5');
  expect((await get(pinned)).headers['cache-control']).toContain('immutable');

  await patterns.remove('own');
  await patterns.add('own', image(200));
  await expect.poll(async () => (await get(url, { 'if-none-match': before.headers.etag })).status).toBe(200);
  expect((await get(url)).body).not.toEqual(before.body);
  expect(await template()).not.toBe(pinned);
  expect((await get(pinned)).headers['cache-control']).not.toContain('immutable');
});

import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import { createHandler } from '../../packages/http/service/handler.ts';
import { MODES, PARAMETERS, parametersOf } from '../../packages/render/style/parameters.ts';
import { MemoryStore } from '../../packages/store/memory.ts';
import { canvas, ORIGIN, openSite, picture, type Site } from './styles-site.ts';

const TILE = { z: 5, x: 9, y: 12 };
const URL = '/towns/5/9/12';
const MARKUP = '<img src=x onerror="alert(1)"> & \'co\'';
const { point, place, box } = canvas(TILE);

/** Notes every key that is asked for, and fails its range reads on demand. */
class WatchedStore extends MemoryStore {
  asked = [];
  broken = false;

  get(key) {
    this.asked.push(key);
    return super.get(key);
  }

  async read(key, range) {
    this.asked.push(key);
    if (this.broken) throw new Error('no answer from the-secret-bucket');
    return super.read(key, range);
  }
}

let site: Site;
let version: string;
const store = new WatchedStore();
const logged = [];
const assets = (path) => (path === '/' ? { type: 'text/html', body: Buffer.from('<p>map') } : undefined);

beforeAll(async () => {
  site = await openSite({ store, assets, keepPages: false, log: (line) => logged.push(line) });
  const towns = [
    point([10.5, 20.5], { [MARKUP]: MARKUP, people: 5, name: 'Ys' }),
    point([10.5, 20.5], { [MARKUP]: 'b', people: 7, name: null }),
    point([200.5, 3.5], { [MARKUP]: 'b', people: null, name: 'Thule' }),
  ];
  await site.index('towns', towns, {
    fields: [`${MARKUP}:category`, 'people:number', 'name:text'],
    attribution: MARKUP,
  });
  await site.index('datasets', [box(0, 0, 9, 9, { people: -1, kind: 'a' })], {
    fields: ['people:number', 'kind:category'],
  });
  await site.index('empty', []);
  ({ version } = (await site.json('/towns.json')).pixelquad);
});

describe('tiles', () => {
  it('are cached briefly by name and for good by version', async () => {
    const [latest, pinned] = await Promise.all(
      [`${URL}.png`, `/towns%40${version}/5/9/12.png`].map((url) => site.request(url)),
    );
    expect(latest.headers).toMatchObject({ 'content-type': 'image/png', 'cache-control': 'public, max-age=5' });
    expect(latest.headers['server-timing']).toMatch(/^total;dur=[\d.]+/);
    expect(pinned.headers['cache-control']).toBe('public, max-age=31536000, immutable');
    expect(pinned.body).toEqual(latest.body);
  });

  it('answer a matching ETag with 304 and no read, and have another ETag for another style, tile or version', async () => {
    const url = `/towns@${version}/5/9/12.png`;
    const { etag } = (await site.request(url)).headers;
    store.asked = [];
    const fresh = await site.request(url, { headers: { 'if-none-match': `"other", W/${etag}` } });
    expect([fresh.status, fresh.body.length, fresh.headers.etag, store.asked]).toEqual([304, 0, etag, []]);
    for (const other of [`${url}?radius=3`, `${URL}@2x.png`, '/towns/5/9/13.png']) {
      expect((await site.request(other, { headers: { 'if-none-match': etag } })).status).toBe(200);
    }
    await site.index('moved', [point([1, 1])]);
    const headers = { 'if-none-match': (await site.request('/moved/0/0/0.png')).headers.etag };
    await site.index('moved', [point([99, 99])]);
    expect((await site.request('/moved/0/0/0.png', { headers })).status).toBe(200);
  });

  it('answer HEAD with the headers alone', async () => {
    const [full, head] = await Promise.all(['GET', 'HEAD'].map((method) => site.request(`${URL}.png`, { method })));
    expect([head.status, head.body.length, head.headers.etag]).toEqual([200, 0, full.headers.etag]);
    expect(head.headers['content-length']).toBe(String(full.body.length));
  });

  it.each(['/towns/22/0/0.png', '/towns/22/0/0@2x.png?mode=hex', '/empty/0/0/0.png?mode=heat'])(
    'are transparent where there is nothing: %s',
    async (url) => {
      const image = picture(await site.body(url));
      expect([image.width, image.ink()]).toEqual([url.includes('@2x') ? 512 : 256, 0]);
    },
  );

  it('come as counts for NumPy', async () => {
    const file = await site.body(`${URL}.npy`);
    const start = 10 + file.readUInt16LE(8);
    expect(file.toString('latin1', 0, 8)).toBe('\x93NUMPY\x01\x00');
    expect(file.toString('latin1', 10, start)).toMatch(
      /^\{'descr': '<u4', 'fortran_order': False, 'shape': \(256, 256\), \} *\n$/,
    );
    const expected = Buffer.alloc(4 * 256 * 256);
    expected.writeUInt32LE(2, 4 * (20 * 256 + 10));
    expected.writeUInt32LE(1, 4 * (3 * 256 + 200));
    expect([start % 64, file.subarray(start).equals(expected)]).toEqual([0, true]);
  });

  it.each([
    '',
    'mode=heat&radius=128',
    'mode=hex&size=200',
    'mode=symbol&field=people',
    'mode=choropleth&field=people',
  ])('cost one read with "%s", which the log gives', async (style) => {
    const path = `/towns@${version}/5/9/12@2x.png`;
    await site.body(`${path}?${style}`);
    store.asked = [];
    const { length } = await site.body(`${path}?${style}`);
    expect(store.asked).toHaveLength(1);
    const line = JSON.parse(logged.at(-1));
    expect(line).toMatchObject({ path, query: style, status: 200, reads: 1, sent: length, ms: expect.any(Number) });
    expect(line.bytes).toBeGreaterThan(0);
  });
});

describe('errors', () => {
  it.each([
    ['/towns/23/0/0.png', 400, 'z'],
    ['/towns/2/4/0.png', 400, 'x'],
    ['/towns/2/0/-1.png', 400, 'y'],
    ['/towns/2/0/1.5.png', 400, 'y'],
    ['/towns/1e0/0/0.png', 400, 'z'],
    ['/towns/{z}/{x}/{y}.png', 400, 'z'],
    ['/towns/0/0/0.jpg', 400, 'format'],
    ['/towns/0/0/0@3x.png', 400, 'format'],
    ['/towns/0/0/0.png?colour=red', 400, 'colour'],
    ['/towns/0/0/0.npy?mode=heat', 400, 'mode'],
    ['/towns.json?radius=99', 400, 'radius'],
    ['/towns/legend.json?z=23', 400, 'z'],
    ['/towns/at?lon=0&z=3', 400, 'lat'],
    ['/towns/%zz', 400, 'path'],
    ['/absent/0/0/0.png', 404],
    ['/towns@absent/0/0/0.png', 404],
    ['/towns/nothing', 404],
    ['/favicon.ico', 404],
  ])('%s is %i', async (url, status, parameter?) => {
    const refusal = await site.refusal(url);
    expect([refusal.status, refusal.parameter]).toEqual([status, parameter]);
    if (parameter) expect(refusal.error).toContain(refusal.allowed);
    expect((await site.request(url)).headers).toMatchObject({
      'access-control-allow-origin': '*',
      'cache-control': 'no-store',
      'content-type': 'application/json',
    });
  });

  it('refuses other methods and endless URLs, and answers a preflight', async () => {
    expect(await site.request('/', { method: 'PUT' })).toMatchObject({
      status: 405,
      headers: { allow: 'GET, HEAD, OPTIONS' },
    });
    expect((await site.request(`${URL}.png?ramp=${'red,'.repeat(3000)}`)).status).toBe(414);
    const preflight = await site.request(`${URL}.png`, { method: 'OPTIONS' });
    expect([preflight.status, preflight.headers['access-control-allow-origin']]).toEqual([204, '*']);
  });

  it('gives 500 for a failed read, keeps the cause for the log, and heals', async () => {
    store.broken = true;
    const failed = await site.request(`${URL}.png`);
    store.broken = false;
    expect([failed.status, failed.headers['cache-control'], failed.headers.etag]).toEqual([500, 'no-store', undefined]);
    expect(Buffer.from(failed.body).toString()).not.toContain('secret');
    expect(JSON.parse(logged.at(-1)).error).toContain('the-secret-bucket');
    expect(picture(await site.body(`${URL}.png`)).ink()).toBeGreaterThan(0);
  });

  it('lets no URL reach outside the index', async () => {
    await store.put('secret.json', Buffer.from('hidden'));
    const steps = [
      '..',
      '.',
      '%2e%2e',
      '%252e%252e',
      '..%2f',
      '..%5c',
      '\\',
      '%00',
      '%0a',
      '',
      'secret',
      'towns',
      'index',
    ];
    const part = fc.array(fc.constantFrom(...steps, '/', '/', '@'), { maxLength: 6 }).map((parts) => parts.join(''));
    const url = fc.oneof(
      fc.tuple(part, fc.constantFrom('', '.json', '/0/0/0.png', '/wmts.xml')).map(([name, rest]) => `/${name}${rest}`),
      part.map((name) => `/towns@${name}/0/0/0.png`),
      part.map((name) => `/datasets/0/0/0.png?pattern=${name}`),
    );
    store.asked = [];
    const property = fc.asyncProperty(url, async (address) => {
      const { status, body } = await site.request(address);
      expect([200, 400, 404]).toContain(status);
      expect(Buffer.from(body).toString()).not.toContain('hidden');
    });
    await fc.assert(property, { seed: 1, numRuns: 1500 });
    expect(store.asked.length).toBeGreaterThan(20);
    expect(store.asked.filter((key) => !/^index(\/[a-z0-9][a-z0-9_-]*)+\.[a-z]+$/.test(key))).toEqual([]);
    expect(logged.filter((line) => line.includes('\n'))).toEqual([]);
  });

  it('draws or refuses, and never fails, whatever the values of the parameters', async () => {
    const edges = (parameter) =>
      parameter.type === 'number'
        ? [parameter.min, parameter.max, parameter.min + parameter.step]
        : (parameter.choices ??
          {
            field: ['people', 'kind'],
            color: ['none', '000', 'fff1'],
            domain: ['-1e300,1e300', '0,1e-300', '-2,-1'],
            colors: ['a:none'],
            values: ['(missing)'],
            flag: ['true'],
            distance: ['1m', '100km'],
            overlays: ['towns:100km', 'datasets'],
            lens: ['0,0,1'],
          }[parameter.type]);
    const style = fc.constantFrom(...MODES).chain((mode) => {
      const chosen = parametersOf(mode).filter(({ name, generalized }) => name !== 'mode' && !generalized);
      const values = Object.fromEntries(chosen.map((row) => [row.name, fc.constantFrom(...edges(row))]));
      return fc.record({ ...values, mode: fc.constant(mode) }, { requiredKeys: ['mode'] });
    });
    const route = fc.constantFrom('0/0/0.png', '1/0/0@2x.png', '5/9/12.png', 'legend.json');
    let drawn = 0;
    const property = fc.asyncProperty(fc.constantFrom('towns', 'datasets'), route, style, async (name, rest, query) => {
      const { status, body } = await site.request(`/${name}/${rest}?${new URLSearchParams(query)}`);
      expect([200, 400]).toContain(status);
      if (rest === 'legend.json') expect(Buffer.from(body).toString()).not.toMatch(/null|NaN|Infinity/);
      if (status === 200) drawn++;
    });
    await fc.assert(property, { seed: 2, numRuns: 600 });
    expect(drawn).toBeGreaterThan(PARAMETERS.length * 5);
  });
});

describe('documents', () => {
  it('gives TileJSON whose tile URLs carry the version and the style', async () => {
    const document = await site.json('/towns.json?color=%23f00&radius=4');
    expect(document).toMatchObject({ tilejson: '3.0.0', minzoom: 0, maxzoom: 22 });
    expect(document.tiles).toEqual([`${ORIGIN}/towns@${version}/{z}/{x}/{y}.png?color=%23f00&radius=4`]);
    expect(document.bounds).toEqual(
      [...place([10.5, 20.5]), ...place([200.5, 3.5])].map((value) => expect.closeTo(value, 5)),
    );
    expect(picture(await site.body(document.tiles[0].replace('{z}/{x}/{y}', '5/9/12'))).hex(12, 20)).toBe('#ff0000');
  });

  it("keeps markup as text: escaped in TileJSON's attribution and URLs, and plain in data", async () => {
    const style = new URLSearchParams({ mode: 'category', field: MARKUP, only: MARKUP });
    const document = await site.json(`/towns.json?${style}`);
    expect(document.attribution).toBe('&lt;img src=x onerror=&quot;alert(1)&quot;&gt; &amp; &#39;co&#39;');
    expect(document.tiles[0]).not.toMatch(/[<>"' ]/);
    expect(new globalThis.URL(document.tiles[0]).searchParams.get('field')).toBe(MARKUP);
    expect([document.pixelquad.attribution, document.pixelquad.fields[0].name]).toEqual([MARKUP, MARKUP]);
    const { headers } = await site.request(`/towns/legend.json?${style}`);
    expect(headers).toMatchObject({ 'content-type': 'application/json', 'x-content-type-options': 'nosniff' });
  });

  it('builds URLs on publicUrl', async () => {
    const handler = createHandler({ store, publicUrl: 'https://maps.example/a/' });
    const { body } = await handler({ method: 'GET', path: '/towns.json', query: '', headers: {}, origin: ORIGIN });
    expect(JSON.parse(body).tiles).toEqual([`https://maps.example/a/towns@${version}/{z}/{x}/{y}.png`]);
  });

  it('lists the datasets, even one named "datasets" and past one that is damaged', async () => {
    await store.put('index/heads/torn.json', Buffer.from('{'));
    const { datasets, unreadable } = await site.json('/datasets.json');
    expect(datasets.find(({ name }) => name === 'towns')).toMatchObject({ version, features: 3, kinds: { points: 3 } });
    expect(unreadable).toEqual([{ name: 'torn', error: expect.stringContaining('index/heads/torn.json') }]);
    expect((await site.json(datasets[0].tilejson)).name).toBe('datasets');
    expect((await site.json('/datasets/tile.json')).name).toBe('datasets');
  });

  it('serves the viewer with an ETag', async () => {
    const { headers } = await site.request('/?layer=towns');
    expect(headers['content-type']).toBe('text/html');
    expect((await site.request('/', { headers: { 'if-none-match': headers.etag } })).status).toBe(304);
  });

  it('lists the features under a click, with their text, within a radius', async () => {
    const [lon, lat] = place([203.5, -0.5]);
    const click = `/towns/at?lon=${lon + 360}&lat=${lat}&z=5`;
    expect(await site.json(`${click}&radius=4`)).toMatchObject({ count: 0, features: [], truncated: false });
    const coordinates = place([200.5, 3.5]).map((value) => expect.closeTo(value, 6));
    expect(await site.json(`${click}&radius=5`)).toMatchObject({
      count: 1,
      fields: { people: { count: 0, mean: null } },
      features: [{ geometry: { coordinates }, properties: { [MARKUP]: 'b', people: null, name: 'Thule' } }],
    });
  });
});

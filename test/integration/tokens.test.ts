import { execFileSync } from 'node:child_process';
import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { afterAll, describe, expect, it, vi } from 'vitest';
import { Pixelquad } from '../../packages/api/index.ts';
import { escapeUrl, unescapeUrl } from '../../packages/http/access/origin-url.ts';
import { signToken } from '../../packages/http/access/tokens.ts';
import { createHandler } from '../../packages/http/service/handler.ts';
import { toLambdaHandler } from '../../packages/http/service/lambda.ts';
import { MemoryStore } from '../../packages/store/memory.ts';
import { viewerAsset } from '../../packages/viewer/assets.ts';
import { hasProgram } from '../support/requirements.ts';
import { edgeCode, mockCdn, viewerEvent } from './cloud-edge.ts';

const KEYS = ['the newest key', 'an older key'];
const store = new MemoryStore();
const pq = await Pixelquad.open({ store, workers: 0, tokenKeys: KEYS });
for (const name of ['roads', 'roads-2', 'secret']) {
  await pq.index(name, [{ type: 'Point', coordinates: [10, 10] }]);
  await store.put(`status/${name}.json`, Buffer.from('{"state":"published"}'));
}
const { version } = await pq.info('roads');
const log = [];
const server = await pq.serve({ port: 0, log: (line) => log.push(line) });
afterAll(() => pq.close());

const code = await edgeCode(KEYS);
const origin = createHandler({ store, assets: viewerAsset, cacheScope: 'cdn', log: (line) => log.push(line) });
const cdn = mockCdn(code, toLambdaHandler(origin));

/** `fetch` would tidy the path before sending it. */
async function fromServe(path, headers = {}, method = 'GET') {
  const [answer] = await once(request(server.url, { path, headers, method }).end(), 'response');
  return { status: answer.statusCode, headers: answer.headers, body: await buffer(answer) };
}

const part = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
/** A token as a login service would make it with a JWT library. */
function jwt(claims, key = KEYS[0]) {
  const text = `${part({ typ: 'JWT', alg: 'HS256' })}.${part(claims)}`;
  return `${text}.${createHmac('sha256', key).update(text).digest('base64url')}`;
}

const token = pq.token('roads');
const [header, payload, signature] = token.split('.');
const exp = Math.floor(Date.now() / 1000) + 3600;
const BAD_TOKENS = {
  expired: jwt({ datasets: ['roads'], exp: exp - 3601 }),
  'not yet valid': jwt({ datasets: ['roads'], exp, nbf: exp - 60 }),
  'without an expiry': jwt({ datasets: ['roads'] }),
  'with text for its list': jwt({ datasets: 'roads', exp }),
  'of a retired key': signToken(['roads'], ['a retired key']),
  'of other datasets': pq.token(['roads-2', 'road']),
  'with altered claims': `${header}.${part({ datasets: ['roads', 'secret'], exp })}.${signature}`,
  'with an altered signature': token.slice(0, -1) + (token.endsWith('A') ? 'B' : 'A'),
  'cut short': token.slice(0, -1),
  unsigned: `${part({ alg: 'none' })}.${payload}.`,
  'of no shape': 'x',
};
const ROUTES = [
  ...['.json', '/tile.json', '/0/0/0.png', '/0/0/0@2x.png', `@${version}/0/0/0.npy`, '/legend.json', '/status.json'],
  ...['/wmts.xml', '/1.0.0/WMTSCapabilities.xml', '/wmts?REQUEST=GetTile&TILEMATRIX=0&TILEROW=0&TILECOL=0'],
  ...['/at?lon=10&lat=10&z=0', '/stats', '/sample', '/0/0/0.mvt'],
].map((route) => `/roads${route}`);
const ODD_URLS = [
  ...['/roads/../secret', '/roads/%2e%2e/secret', '/roads%2F..%2Fsecret', '/roads/.%2E/secret', '/roads/..\\secret'],
  ...['//secret', '/./secret', '/%73ecret', '/SECRET', '/_/../secret', '/_/%2e%2e/secret', '/roads@/../secret'],
  ...['/roads%252F..%252Fsecret', '/roads~2F..~2Fsecret', '/roads.json/../secret', '/roads;/secret', '/roads%00/x'],
  ...['/roads%0A/../secret', '/roads-2', '/datasets.json/../secret'],
]
  .map((start) => `${start}/0/0/0.png`)
  .concat(
    ['intersect=secret', 'subtract=secret:5km', '%69ntersect=%73ecret', 'intersect=roads:1m,secret:1m']
      .concat('intersect=roads&intersect=secret', 'intersect=roads&subtract=secret@1', 'intersect=+secret')
      .flatMap((overlay) => ['/0/0/0.png', '.json'].map((route) => `/roads${route}?mode=buffer&${overlay}`)),
  );
const withToken = (url, value = token) => `${url}${url.includes('?') ? '&' : '?'}token=${value}`;

describe.each([
  ['serve', fromServe],
  ['the edge function', cdn.get],
])('%s', (_, get) => {
  const statusOf = async (...args) => (await get(...args)).status;

  it.each(ROUTES)('opens %s to a token in the query or in a header, and to no other request', async (url) => {
    expect(await statusOf(withToken(url))).toBe(200);
    expect(await statusOf(url, { authorization: `Bearer ${token}` })).toBe(200);
    expect(await get(url, { 'x-pixelquad-token': token })).toMatchObject({
      status: 401,
      headers: { 'www-authenticate': 'Bearer', 'access-control-allow-origin': '*', 'cache-control': 'no-store' },
    });
    expect(await statusOf(url, {}, 'HEAD')).toBe(401);
    for (const [kind, bad] of Object.entries(BAD_TOKENS)) expect(await statusOf(withToken(url, bad)), kind).toBe(403);
  });

  it('takes the tokens of an older key and of a JWT library', async () => {
    for (const good of [signToken(['roads'], KEYS.slice(1)), jwt({ sub: 'reader', datasets: ['roads'], exp })]) {
      expect(await statusOf(`/roads/0/0/0.png?TOKEN=${good}`)).toBe(200);
    }
  });

  it('opens no other dataset, however the path or an overlay spells it', async () => {
    for (const url of ODD_URLS) {
      expect([await statusOf(url), await statusOf(withToken(url))], url).toEqual([401, 403]);
    }
    expect(await statusOf(withToken(`/%72oads%40${version}/0/0/0.png`))).toBe(200);
    expect(await statusOf(withToken('/roads/%E0%A4%A/0/0.png'))).toBe(400);
    const both = pq.token(['roads', 'secret']);
    expect(await statusOf(withToken('/roads/0/0/0.png?mode=buffer&distance=1km&intersect=secret:1km', both))).not.toBe(
      403,
    );
  });

  it("lists only the token's datasets", async () => {
    expect(await statusOf('/datasets.json')).toBe(401);
    for (const [path, names] of [
      ['/datasets.json', ['roads']],
      ['/datasets%2Ejson', ['roads-2', 'secret']],
    ]) {
      const own = pq.token(names);
      const { datasets, uploads } = JSON.parse((await get(withToken(path, own))).body);
      expect([datasets, uploads].map((list) => list.map(({ name }) => name))).toEqual([names, names]);
      expect(datasets[0].tilejson).toMatch(new RegExp(`\\.json\\?token=${own}$`));
    }
  });

  it("gives each reader their own token in a document's URLs, and lets no cache keep it", async () => {
    for (const own of [token, pq.token('roads', { expires: '1h' })]) {
      const { headers, body } = await get('/roads.json?mode=density', { authorization: `bearer ${own}` });
      expect(JSON.parse(body).tiles[0]).toMatch(new RegExp(`\\.png\\?mode=density&token=${own}$`));
      expect(headers['cache-control']).toBe('private, no-store');
      const urls = (await get(withToken('/roads/wmts', own))).body.toString().match(/(?:href|template)="[^"]*/g);
      expect(urls.map((url) => url.includes(`token=${own}`))).toEqual([true, true, true, true]);
    }
    expect((await get(withToken('/roads/0/0/0.png'))).headers['cache-control']).not.toContain('public');
  });

  it("needs no token for the explorer's files or a preflight", async () => {
    const page = await get('/');
    const files = page.body.toString().match(/_\/[\w.-]+/g);
    expect([page.status, ...new Set(await Promise.all(files.map((file) => statusOf(`/${file}`))))]).toEqual([200, 200]);
    const { status, headers } = await get('/roads/0/0/0.png', {}, 'OPTIONS');
    expect([status, headers['access-control-allow-headers']]).toEqual([204, expect.stringContaining('Authorization')]);
  });

  it('logs no token, even a misplaced one', async () => {
    log.length = 0;
    for (const place of ['?token=', '?%74oken=', '?access=', '?mode=heat?token=', '/', `?token=${token}&color=`]) {
      await get(`/roads.json${place}${token}`, { authorization: `Bearer ${token}` });
    }
    expect(log.length).toBeGreaterThan(3);
    for (const line of log) expect(JSON.stringify(JSON.parse(line))).not.toMatch(new RegExp(`${payload}|${signature}`));
  });
});

describe('the CDN', () => {
  it('draws a tile once for all readers, and still refuses it to others', async () => {
    cdn.misses.length = 0;
    const url = `/roads@${version}/1/1/0.png`;
    await cdn.get(withToken(`${url}?color=f00&radius=2`));
    await cdn.get(`${url}?radius=2&color=f00`, { authorization: `Bearer ${pq.token(['roads', 'secret'])}` });
    expect((await cdn.get(`${url}?color=f00&radius=2`)).status).toBe(401);
    expect(cdn.misses).toEqual([`/roads~40${version}/1/1/0.png?~=1&color=f00&radius=2`]);
  });

  it('sends the origin only unreserved characters, from which it recovers every URL', () => {
    const text = fc.oneof(fc.string({ unit: 'grapheme' }), fc.constantFrom('~', '1', '~41', 'a b+c', '%20'));
    const property = fc.property(text, fc.array(fc.tuple(text, text)), (path, parameters) => {
      const escaped = escapeUrl(`/${path}`, parameters);
      expect(escaped.path + escaped.query).toMatch(/^[\w.~/=&-]*$/);
      const url = unescapeUrl(escaped.path, escaped.query);
      expect(decodeURIComponent(url.path)).toBe(`/${path}`);
      const sorted = (pairs) => pairs.map((pair) => JSON.stringify(pair)).sort();
      expect(sorted([...new URLSearchParams(url.query)])).toEqual(sorted(parameters));
    });
    fc.assert(property, { seed: 1 });
  });

  it.runIf(hasProgram('njs'))("decides the same in njs, whose subset of JavaScript is like CloudFront's", async () => {
    const urls = [
      ...['/', '/datasets.json', ...ROUTES, ...ODD_URLS].flatMap((url) => [url, withToken(url)]),
      ...Object.values(BAD_TOKENS).map((bad) => withToken(ROUTES[0], bad)),
      withToken("/roads/0/0/0.png?filter=name+LIKE%20'S%C3%A3o%'"),
    ];
    const events = JSON.stringify(urls.map((url) => viewerEvent(url)));
    const folder = mkdtempSync(join(tmpdir(), 'pixelquad-edge-'));
    const script = join(folder, 'edge.js');
    const print = 'function (event) { console.log(JSON.stringify(handler(event))); }';
    writeFileSync(script, `${code}\nJSON.parse(${JSON.stringify(events)}).forEach(${print});`);
    const lines = execFileSync('njs', [script], { encoding: 'utf8' }).trim().split('\n');
    const results = lines.map((line) => JSON.parse(line));
    rmSync(folder, { recursive: true });
    const handler = new Function('require', `${code}; return handler`)(() => ({ createHmac }));
    expect(results).toEqual(JSON.parse(events).map(handler));
  });
});

describe('signing', () => {
  it('takes its keys from the environment, and refuses what cannot work', async () => {
    const open = await Pixelquad.open({ store });
    vi.stubEnv('PIXELQUAD_TOKEN_KEYS', '');
    expect(() => open.token('roads')).toThrow('Set PIXELQUAD_TOKEN_KEYS');
    vi.stubEnv('PIXELQUAD_TOKEN_KEYS', ',');
    await expect(open.serve({ port: 0 })).rejects.toThrow('none may be empty');
    vi.stubEnv('PIXELQUAD_TOKEN_KEYS', 'an older key, unknown');
    expect((await fromServe(withToken('/roads.json', open.token('roads')))).status).toBe(200);
    expect((await fromServe(withToken('/roads.json', open.token('roads', { expires: '0' })))).status).toBe(403);
    expect(() => open.token('Roads')).toThrow('name');
    expect(() => open.token([])).toThrow('at least one');
    expect(() => open.token('roads', { expires: '24' })).toThrow('unit');
    vi.unstubAllEnvs();
  });
});

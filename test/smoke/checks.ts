import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { signatureOf } from '../../packages/http/access/rules.ts';
import { signToken } from '../../packages/http/access/tokens.ts';

export interface Target {
  url: string;
  /** By default, the first that the catalogue lists. */
  dataset?: string;
  token?: string;
  /** With these, the checks sign their own tokens, and also try an expired one and a second reader. */
  keys?: string[];
  cookie?: string;
}

/** A check that does not apply says why in `skipped`. */
export interface Result {
  name: string;
  failure?: string;
  skipped?: string;
}

const SIGNATURE_ADVICE = 'Origin access control may have signed the URL wrongly: set PIXELQUAD_ESCAPE_TILE_URLS=true.';

/** Checks a deployment with a few dozen requests, all of them to `target.url`. */
export async function* smoke({ url, dataset, keys = [], cookie, ...given }: Target): AsyncGenerator<Result> {
  const base = url.replace(/\/+$/, '');
  if (keys.length > 0 && !given.token && !dataset) throw new Error('Name a --dataset for the token to open.');
  const token = given.token ?? (keys.length > 0 ? signToken([dataset], keys, { expires: '10m' }) : undefined);
  const credentials = { ...(token && { authorization: `Bearer ${token}` }), ...(cookie && { cookie }) };

  async function send(path: string, headers = {}, method = 'GET') {
    const answer = await fetch(base + path, {
      method,
      headers,
      redirect: 'manual',
      signal: AbortSignal.timeout(30_000),
    });
    return { status: answer.status, headers: answer.headers, body: Buffer.from(await answer.arrayBuffer()) };
  }

  async function expectStatus(status: number, path: string, headers: object = credentials) {
    const answer = await send(path, headers);
    if (answer.status === status) return answer;
    const text = answer.headers.get('content-type') === 'image/png' ? 'a PNG' : answer.body.toString().slice(0, 200);
    const advice = /signature we calculated/.test(text) ? ` ${SIGNATURE_ADVICE}` : '';
    throw new Error(`${path.replace(/token=[^&]*/, 'token=…')} gave ${answer.status}, not ${status}: ${text}${advice}`);
  }

  const { datasets } = JSON.parse((await expectStatus(200, '/datasets.json')).body.toString());
  const summary = datasets.find(({ name }) => name === (dataset ?? name));
  if (!summary)
    throw new Error(`${base} lists ${dataset ? `no dataset "${dataset}"` : 'no dataset'}. Publish one first.`);
  const { name, version, fields } = summary;
  const tile = `/${name}@${version}/0/0/0`;
  /** A URL that no cache has, so that the request reaches the function. */
  const fresh = (path: string) => `${path}${path.includes('?') ? '&' : '?'}cb=${randomUUID()}`;
  const widthOf = async (path: string) => (await expectStatus(200, fresh(path))).body.readUInt32BE(16);

  const checks: Record<string, () => Promise<string | undefined>> = {
    async 'the explorer loads'() {
      assert.match((await expectStatus(200, '/', cookie ? { cookie } : {})).headers.get('content-type'), /html/);
    },
    async 'TileJSON gives versioned URLs on this host'() {
      const { body, headers } = await expectStatus(200, fresh(`/${name}.json`));
      const [template, query = ''] = JSON.parse(body.toString()).tiles[0].split('?');
      assert.ok(template.startsWith(`${base}/${name}@`), `the tiles are at ${template}`);
      if (!token) return;
      assert.ok(query.includes(`token=${token}`), 'the tile URL lacks the token');
      assert.match(headers.get('cache-control'), /no-store/);
    },
    async '@ and %40 in a path reach the function'() {
      const paths = [`${tile}.png`, `${tile}@2x.png`, `${tile}@2x.png`.replaceAll('@', '%40')];
      assert.deepEqual(await Promise.all(paths.map(widthOf)), [256, 512, 512]);
    },
    async '+, %20 and other marks in a query arrive unchanged'() {
      const marks = '\'"(),:/*<=>%+&~é';
      // The function refuses an unknown parameter by its decoded name, which shows what it received.
      for (const [sent, meant] of [
        ['a+b', 'a b'],
        ['a%20b', 'a b'],
        [encodeURIComponent(marks), marks],
      ]) {
        for (const path of [`${tile}.png`, `${tile}.npy`]) {
          const { body } = await expectStatus(400, fresh(`${path}?${sent}=1`));
          assert.equal(JSON.parse(body.toString()).parameter, meant);
          await expectStatus(200, fresh(`${path}?_=${sent}`));
        }
      }
    },
    async 'a filter is the same with + and with %20'() {
      if (fields.length === 0) return `${name} has no field`;
      const filter = encodeURIComponent(`"${fields[0].name.replaceAll('"', '""')}" IS NOT NULL`);
      const deep = `/${name}@${version}/22/0/0.png?filter=`;
      const [a, b] = await Promise.all(
        [filter, filter.replaceAll('%20', '+')].map((text) => expectStatus(200, fresh(deep + text))),
      );
      assert.equal(a.headers.get('etag'), b.headers.get('etag'));
    },
    async 'a version is cached for good, a name briefly, and an error never'() {
      const { headers } = await expectStatus(200, `${tile}.png`);
      assert.match(headers.get('cache-control'), /max-age=31536000, immutable/);
      await expectStatus(304, `${tile}.png`, { ...credentials, 'if-none-match': headers.get('etag') });
      assert.match((await expectStatus(200, `/${name}/0/0/0.png`)).headers.get('cache-control'), /max-age=5$/);
      assert.equal((await expectStatus(400, `/${name}/0/9/9.png`)).headers.get('cache-control'), 'no-store');
    },
    async 'readers share a tile in the CDN'() {
      const path = fresh(`${tile}.png`);
      if (!(await expectStatus(200, path)).headers.has('x-cache')) return 'no CDN is in front of the server';
      // Each try is a new reader where possible. Several are made, since a request may reach another cache server.
      for (let tries = 1; ; tries++) {
        const reader =
          keys.length > 0
            ? { authorization: `Bearer ${signToken([name], keys, { expires: `${tries}m` })}` }
            : credentials;
        const outcome = (await expectStatus(200, path, reader)).headers.get('x-cache');
        if (/^hit/i.test(outcome)) return;
        assert.ok(tries < 4, `X-Cache is still "${outcome}"`);
        await sleep(200);
      }
    },
    async 'data is compressed for clients that accept it, and for no others'() {
      const path = fresh(`${tile}.npy`);
      for (const [accepted, expected] of [
        ['gzip', 'gzip'],
        ['identity', null],
      ]) {
        const { headers, body } = await expectStatus(200, path, { ...credentials, 'accept-encoding': accepted });
        assert.equal(headers.get('content-encoding'), expected, `Accept-Encoding: ${accepted} was not obeyed`);
        assert.equal(body.length, 128 + 4 * 256 * 256);
      }
    },
    async 'a page on another origin may read tiles'() {
      const origin = { origin: 'https://example.org' };
      const { headers } = await expectStatus(200, `${tile}.png`, { ...credentials, ...origin });
      assert.equal(headers.get('access-control-allow-origin'), '*');
      if (!token) return;
      const asks = { 'access-control-request-method': 'GET', 'access-control-request-headers': 'authorization' };
      const preflight = await send(`${tile}.png`, { ...origin, ...asks }, 'OPTIONS');
      assert.match(preflight.headers.get('access-control-allow-headers') ?? '', /authorization/i);
    },
    async 'nothing is served without credentials, even from the cache'() {
      if (!token && !cookie) return 'THE MAPS ARE PUBLIC: they were read with no token or cookie';
      for (const path of [`${tile}.png`, `${tile}.npy`, `/${name}.json`, `/${name}/wmts.xml`, '/datasets.json']) {
        await expectStatus(200, path);
        await expectStatus(token ? 401 : 403, path, {});
      }
    },
    async 'a token opens its own datasets and nothing else'() {
      if (!token) return 'no token was given';
      const other = `absent-${randomUUID()}`;
      await expectStatus(200, `${tile}.png?token=${token}`, {});
      await expectStatus(403, `${tile}.png?token=${token}x`, {});
      await expectStatus(403, `/${other}/0/0/0.png`);
      await expectStatus(403, `${tile}.png?mode=buffer&distance=1km&intersect=${other}`);
      if (keys.length > 0) await expectStatus(403, `${tile}.png?token=${expiredToken(name, keys)}`, {});
    },
  };
  for (const [check, run] of Object.entries(checks)) {
    yield await run().then(
      (skipped) => ({ name: check, skipped }),
      (error) => ({ name: check, failure: error.message }),
    );
  }
}

/** It expired an hour ago, so that a difference between the clocks does not matter. */
function expiredToken(name: string, keys: string[]): string {
  const [header] = signToken([name], keys).split('.');
  const claims = JSON.stringify({ datasets: [name], exp: Math.floor(Date.now() / 1000) - 3600 });
  const text = `${header}.${Buffer.from(claims).toString('base64url')}`;
  return `${text}.${signatureOf(text, keys[0])}`;
}

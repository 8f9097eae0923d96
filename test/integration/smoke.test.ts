import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { afterAll, expect, it } from 'vitest';
import { Pixelquad } from '../../packages/api/index.ts';
import { MemoryStore } from '../../packages/store/memory.ts';
import { smoke } from '../smoke/checks.ts';

const keys = ['a key'];
const pq = await Pixelquad.open({ store: new MemoryStore(), workers: 0, tokenKeys: [] });
const town = { type: 'Feature', properties: { kind: 'town' }, geometry: { type: 'Point', coordinates: [1, 2] } };
await pq.index('towns', [town], { fields: ['kind'] });
const [open, guarded] = [await pq.serve({ port: 0 }), await pq.serve({ port: 0, tokenKeys: keys })];

/** A CDN with one fault, which may change the request or return headers to add to the answer. */
let fault: (incoming) => object | undefined;
const proxy = createServer(async (incoming, outgoing) => {
  const added = fault(incoming);
  const { url: path, method, headers } = incoming;
  const [answer] = await once(request(open.url, { path, method, headers }).end(), 'response');
  answer.pipe(outgoing.writeHead(answer.statusCode, { ...answer.headers, ...added }));
});
await once(proxy.listen(0, '127.0.0.1'), 'listening');
afterAll(async () => {
  proxy.close().closeAllConnections();
  await pq.close();
});

async function run(target) {
  const results = { failed: [], skipped: [] };
  for await (const { name, failure, skipped } of smoke(target)) {
    if (failure) results.failed.push(`${name}: ${failure}`);
    if (skipped) results.skipped.push(skipped);
  }
  return results;
}

it('passes on an open server, and says that it is public', async () => {
  expect(await run({ url: open.url })).toEqual({
    failed: [],
    skipped: expect.arrayContaining([expect.stringContaining('PUBLIC')]),
  });
});

it('passes on a server with tokens, and cannot start without one', async () => {
  expect(await run({ url: guarded.url, dataset: 'towns', keys })).toEqual({
    failed: [],
    skipped: [expect.stringContaining('no CDN')],
  });
  await expect(run({ url: guarded.url })).rejects.toThrow('401');
});

it('fails when maps that should be private are not', async () => {
  expect((await run({ url: open.url, dataset: 'towns', keys })).failed.join()).toMatch(
    /without credentials.*200, not 401/,
  );
});

it.each([
  [
    'in a query arrive unchanged',
    (incoming) => void Object.assign(incoming, { url: incoming.url.replaceAll('+', '%2B') }),
  ],
  [
    'in a path reach the function',
    (incoming) => void Object.assign(incoming, { url: incoming.url.replaceAll('%40', '%2540') }),
  ],
  ['is compressed', (incoming) => void delete incoming.headers['accept-encoding']],
  ['URLs on this host', (incoming) => void Object.assign(incoming.headers, { host: 'function.invalid' })],
  ['share a tile', () => ({ 'x-cache': 'Miss from cloudfront' })],
  ['cached for good', () => ({ 'cache-control': 'no-cache' })],
])('fails "%s" behind a CDN with that fault', async (check, chosen) => {
  fault = chosen;
  expect((await run({ url: `http://127.0.0.1:${proxy.address().port}` })).failed[0]).toContain(check);
});

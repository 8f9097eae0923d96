import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, afterEach, beforeEach, expect, it, vi } from 'vitest';
import { MAX_IDLE_MS, MAX_IN_FLIGHT } from './connection-pool.ts';
import { ReadOnlyS3Store } from './s3-read-only.ts';

/** The sockets that the server has seen, and what it does to a request on those that have been dropped. */
const seen = new Set();
const dropped = new Map();
const load = { now: 0, most: 0, onDropped: 0 };
const server = createServer(async ({ socket }, response) => {
  if (dropped.has(socket)) {
    load.onDropped++;
    return dropped.get(socket) === 'reset' && socket.resetAndDestroy();
  }
  seen.add(socket);
  load.most = Math.max(load.most, ++load.now);
  await sleep(20);
  load.now--;
  response.end('x');
});
await once(server.listen(0, '127.0.0.1'), 'listening');
afterAll(() => server.close().closeAllConnections());

beforeEach(() => {
  vi.stubEnv('AWS_ACCESS_KEY_ID', 'test').stubEnv('AWS_SECRET_ACCESS_KEY', 'test');
  Object.assign(load, { most: 0, onDropped: 0 });
  seen.clear();
});
afterEach(() => vi.useRealTimers().unstubAllEnvs());

const open = (options) =>
  new ReadOnlyS3Store('s3://maps', { endpoint: `http://127.0.0.1:${server.address().port}`, ...options });
const readMany = (store, count) =>
  Promise.all(Array.from({ length: count }, () => store.read('a', { offset: 0, length: 1 })));

/** As when Lambda freezes a function: the client is not told until it next uses a socket. */
async function withDroppedSockets(how, options) {
  const store = open(options);
  await readMany(store, 8);
  expect(seen.size).toBe(8);
  for (const socket of seen) dropped.set(socket, how);
  return store;
}

it('does not count the reset of a reused socket as a try', async () => {
  await readMany(await withDroppedSockets('reset', { attempts: 1 }), 1);
  expect(load.onDropped).toBe(1);
});

it('gives up all idle sockets once one of them has stalled', async () => {
  await readMany(await withDroppedSockets('stall', { attempts: 2, timeoutMs: 700 }), 1);
  expect(load.onDropped).toBe(1);
});

it('does not reuse a socket that has been idle for long, though no timer has run', async () => {
  const store = await withDroppedSockets('stall', { attempts: 1 });
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + MAX_IDLE_MS + 1 });
  await readMany(store, 3);
  expect(load.onDropped).toBe(0);
});

it('bounds the reads in flight, and reuses their sockets', async () => {
  await readMany(open({ attempts: 1 }), 128);
  expect(load.most).toBeLessThanOrEqual(MAX_IN_FLIGHT);
  expect(seen.size).toBeLessThanOrEqual(2 * MAX_IN_FLIGHT);
});

import { randomBytes } from 'node:crypto';
import { afterAll, afterEach, expect, it, vi } from 'vitest';
import { FAULTS, startS3 } from '../../test/integration/s3-server.ts';
import { listAll } from './listing.ts';
import { openStore } from './open.ts';
import { S3Store } from './s3.ts';
import { ConflictError, StoreError } from './store.ts';

const server = await startS3();
const store = new S3Store('s3://maps', { endpoint: server.endpoint, timeoutMs: 300 });
const rival = new S3Store('s3://maps', { endpoint: server.direct });
afterAll(() => server.close());
afterEach(() => {
  vi.unstubAllEnvs();
  server.fault = undefined;
});

function failOnce(fault, matches = (_) => true) {
  server.fault = (request) => {
    if (!matches(request)) return undefined;
    server.fault = undefined;
    return fault;
  };
}

it.each(FAULTS)('comes through a %s in every kind of request', async (fault) => {
  const bytes = randomBytes(100_000);
  failOnce(fault);
  const etag = await store.put(fault, bytes, { ifAbsent: true });
  failOnce(fault);
  expect(await store.get(fault)).toEqual({ bytes, etag });
  failOnce(fault);
  expect(await store.read(fault, { offset: 5, length: 90_000 })).toEqual(bytes.subarray(5, 90_005));
  failOnce(fault);
  expect(await Array.fromAsync(store.list(fault))).toMatchObject([{ key: fault }]);
  failOnce(fault);
  await store.delete([fault]);
  expect(await rival.get(fault)).toBeUndefined();
});

it('knows its own upload in parts when the answer to its completion is lost', async () => {
  failOnce('lose-answer', ({ method, query }) => method === 'POST' && query.has('uploadId'));
  const etag = await store.put('large', randomBytes(9_000_000), { ifAbsent: true });
  expect(server.fault).toBeUndefined();
  expect((await rival.get('large')).etag).toBe(etag);
});

it("does not take a rival's equal bytes for its own lost write", async () => {
  server.fault = async () => {
    server.fault = undefined;
    await rival.put('claim', Buffer.from('mine'));
    return 'reset';
  };
  await expect(store.put('claim', Buffer.from('mine'), { ifAbsent: true })).rejects.toThrow(ConflictError);
});

it('gives up in the end, naming the object and the cause', async () => {
  const hasty = new S3Store('s3://maps', { endpoint: server.endpoint, attempts: 2, timeoutMs: 20 });
  server.fault = () => 'stall';
  await expect(hasty.get('a/b')).rejects.toThrow('s3://maps/a/b failed 2 times (no answer in 40 ms)');
});

it('takes neither a refusal nor a missing bucket for a missing object', async () => {
  server.fault = () => '403';
  await expect(store.get('a')).rejects.toThrow(StoreError);
  await expect(new S3Store('s3://nowhere', { endpoint: server.direct }).get('a')).rejects.toThrow('does not exist');
});

it('tells a missing key from a forbidden one when S3 answers 403 to both', async () => {
  await store.put('secret.json', Buffer.from('x'));
  server.fault = ({ key }) => (key ? '403' : undefined);
  expect(await store.get('secret')).toBeUndefined();
  await expect(store.get('secret.json')).rejects.toThrow('access is denied');
});

it('starts a new upload when its completion meets a 409', async () => {
  const isCompletion = ({ method, query }) => method === 'POST' && query.has('uploadId');
  const spoiled = new Set();
  server.fault = (request) => {
    if (!isCompletion(request)) return undefined;
    if (spoiled.size === 0) spoiled.add(request.query.get('uploadId'));
    return spoiled.has(request.query.get('uploadId')) ? '409' : undefined;
  };
  server.requests.length = 0;
  const etag = await store.put('raced', randomBytes(9_000_000), { ifAbsent: true });
  const completed = server.requests.filter(isCompletion).map(({ query }) => query.get('uploadId'));
  expect([completed.length, new Set(completed).size]).toEqual([2, 2]);
  expect((await rival.get('raced')).etag).toBe(etag);
});

it.each([
  ['if-none-match', 'ignore-conditions', 'ignores If-None-Match'],
  ['if-match', 'ignore-conditions', 'ignores If-Match'],
  ['if-match', '501', 'does not implement conditional writes'],
])('writes nothing to a server that answers %s with %s', async (header, fault, cause) => {
  server.fault = ({ headers }) => (header in headers ? fault : undefined);
  vi.stubEnv('AWS_ENDPOINT_URL', server.endpoint);
  const other = await openStore(`s3://maps/${header}-${fault}`);
  await expect(other.put('a', Buffer.from('x'))).rejects.toThrow(cause);
  expect(await listAll(other, '')).toEqual([]);
  server.fault = undefined;
  await other.put('a', Buffer.from('x'));
  expect(await listAll(other, '')).toMatchObject([{ key: 'a' }]);
});

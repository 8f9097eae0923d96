import { describe, expect, it } from 'vitest';
import { toLambdaHandler } from './lambda.ts';

const event = (headers = {}) => ({
  rawPath: '/a%40b/0/0/0.png',
  rawQueryString: 'color=%23f00',
  headers,
  requestContext: { domainName: 'function.example', http: { method: 'HEAD' } },
});

describe('toLambdaHandler', () => {
  const echo = toLambdaHandler(async (request) => ({
    status: 200,
    headers: { etag: '"1"' },
    body: Buffer.from(`..${JSON.stringify(request)}`).subarray(2),
  }));
  const seen = async (headers) => JSON.parse(Buffer.from((await echo(event(headers))).body, 'base64').toString());

  it('passes the request on still encoded, and the answer back in base64', async () => {
    expect(await echo(event())).toMatchObject({ statusCode: 200, headers: { etag: '"1"' }, isBase64Encoded: true });
    expect(await seen()).toMatchObject({ method: 'HEAD', path: '/a%40b/0/0/0.png', query: 'color=%23f00' });
  });

  it('takes the public origin from X-Forwarded-Host when that is a host', async () => {
    expect((await seen()).origin).toBe('https://function.example');
    expect((await seen({ 'x-forwarded-host': 'maps.example' })).origin).toBe('https://maps.example');
    expect((await seen({ 'x-forwarded-host': 'a/"><b' })).origin).toBe('https://function.example');
  });

  it('returns the 5 MB that /features allows as text to a client that does not accept gzip', async () => {
    const text = JSON.stringify(new Array(178_000).fill({ name: 'São Tomé', n: 1 }));
    const body = Buffer.from(text);
    const headers = { 'content-type': 'application/geo+json' };
    const result = await toLambdaHandler(async () => ({ status: 200, headers, body }))(event());
    expect(body.length).toBeGreaterThan(4_900_000);
    expect([result.statusCode, result.isBase64Encoded, result.body === text]).toEqual([200, false, true]);
    expect(Buffer.byteLength(JSON.stringify(result))).toBeLessThan(6 * 2 ** 20);
  });

  it('refuses with advice an answer that base64 takes past 6 MiB', async () => {
    const headers = { 'access-control-allow-origin': '*', 'cache-control': 'immutable', etag: '"1"' };
    const sized = (length) => toLambdaHandler(async () => ({ status: 200, headers, body: new Uint8Array(length) }));
    expect((await sized(4_700_000)(event())).statusCode).toBe(200);
    const refusal = await sized(4_720_000)(event());
    expect(refusal.statusCode).toBe(400);
    expect(refusal.headers).toEqual({
      'access-control-allow-origin': '*',
      'cache-control': 'no-store',
      'content-type': 'application/json',
    });
  });
});

import { createRequire } from 'node:module';
import { runInNewContext } from 'node:vm';
import { bundleEdge } from '../../infra/edge.ts';
import { withKeys } from '../../infra/edge-keys.ts';
import { TOKEN_HEADER } from '../../packages/http/access/rules.ts';
import type { LambdaHandler } from '../../packages/http/service/lambda.ts';
import { urlEvent } from './cloud-lambda.ts';

export const edgeCode = async (keys: string[]): Promise<string> => withKeys(await bundleEdge(), keys);

/** The event of a viewer request. CloudFront leaves the path and the query percent-encoded. */
export function viewerEvent(url: string, headers: Record<string, string> = {}, method = 'GET') {
  const [, uri, query] = /^([^?]*)\??(.*)$/s.exec(url);
  const querystring = Object.create(null);
  for (const pair of query.split('&').filter(Boolean)) {
    const [, name, value] = /^([^=]*)=?(.*)$/s.exec(pair);
    const earlier = querystring[name];
    if (earlier) earlier.multiValue = [...(earlier.multiValue ?? [{ value: earlier.value }]), { value }];
    else querystring[name] = { value };
  }
  const entries = Object.entries({ host: 'maps.example', ...headers }).map(([name, value]) => [name, { value }]);
  return { request: { method, uri, querystring, headers: Object.fromEntries(entries), cookies: {} } };
}

/** CloudFront as the stack sets it up: the deployed edge code, then a cache, then the function URL. */
export function mockCdn(code: string, origin: LambdaHandler) {
  const edge = runInNewContext(`${code}; handler`, { require: createRequire(import.meta.url), Buffer });
  const cache = new Map<string, object>();
  /** The URLs that reached the origin. */
  const misses: string[] = [];

  async function get(url: string, given?: Record<string, string>, method = 'GET') {
    const result = edge(viewerEvent(url, given, method));
    const headers = Object.fromEntries(Object.entries(result.headers).map(([name, { value }]) => [name, value]));
    if (result.statusCode) return { status: result.statusCode, headers, body: Buffer.from(result.body?.data ?? '') };

    const target = typeof result.querystring === 'string' ? `${result.uri}?${result.querystring}` : result.uri;
    const inKey = result.uri.endsWith('.png') ? [] : ['x-forwarded-host', 'accept-encoding', TOKEN_HEADER];
    const forwarded = Object.fromEntries(inKey.filter((name) => name in headers).map((name) => [name, headers[name]]));
    const key = JSON.stringify([target, forwarded]);
    if (cache.has(key)) return cache.get(key);
    misses.push(target);
    const answer = await origin(urlEvent(target, forwarded, method));
    const body = Buffer.from(answer.body, answer.isBase64Encoded ? 'base64' : 'utf8');
    const response = { status: answer.statusCode, headers: answer.headers, body };
    if (!/private|no-store/.test(answer.headers['cache-control'])) cache.set(key, response);
    return response;
  }
  return { get, misses };
}

// The CloudFront function that runs on each viewer request, before the cache. infra/edge.ts bundles it, and
// packages/http/access/rules.ts says which syntax its runtime lacks.

import type { CloudFrontFunctionsEvent } from 'aws-lambda';
import { escapeUrl } from '../packages/http/access/origin-url.ts';
import {
  checkAccess,
  isTokenName,
  type Parameter,
  PREFLIGHT_HEADERS,
  TOKEN_HEADER,
} from '../packages/http/access/rules.ts';

type Request = CloudFrontFunctionsEvent['request'];

function respond(statusCode: number, given: Record<string, string>) {
  const headers: Request['headers'] = { 'access-control-allow-origin': { value: '*' } };
  Object.keys(given).forEach((name) => {
    headers[name] = { value: given[name] };
  });
  return { statusCode, headers };
}

function refuse(statusCode: number, error: string) {
  const headers: Record<string, string> = { 'content-type': 'application/json', 'cache-control': 'no-store' };
  if (statusCode === 401) headers['www-authenticate'] = 'Bearer';
  return Object.assign(respond(statusCode, headers), { body: { encoding: 'text', data: JSON.stringify({ error }) } });
}

/** As in URLSearchParams, a `%` that starts no escape stands for itself. */
const decode = (text: string): string =>
  decodeURIComponent(text.replace(/\+/g, ' ').replace(/%(?![0-9a-f]{2})/gi, '%25'));

function parametersOf(request: Request): Parameter[] {
  return Object.keys(request.querystring).reduce<Parameter[]>((all, name) => {
    const entry = request.querystring[name];
    return all.concat((entry.multiValue || [entry]).map((each): Parameter => [decode(name), decode(each.value)]));
  }, []);
}

/** With no `keys`, it checks no token. The origin gets the URL as it was parsed here, so the two cannot disagree. */
export function onRequest(request: Request, keys: readonly string[]): object {
  if (request.method === 'OPTIONS') return respond(204, PREFLIGHT_HEADERS);
  const headers = request.headers;
  let path: string;
  let parameters: Parameter[];
  try {
    path = decodeURIComponent(request.uri);
    parameters = parametersOf(request);
  } catch (_error) {
    return refuse(400, 'The URL is not percent-encoded UTF-8.');
  }

  delete headers[TOKEN_HEADER];
  if (keys.length > 0) {
    const authorization = headers.authorization ? headers.authorization.value : undefined;
    const access = checkAccess({ path, parameters, authorization }, keys, Date.now());
    if (access.status !== 200) return refuse(access.status, access.error);
    if (access.token) headers[TOKEN_HEADER] = { value: access.token };
  }
  delete headers.authorization;
  // The function URL is called by its own host name, yet TileJSON and WMTS must give the public one.
  headers['x-forwarded-host'] = { value: headers.host.value };
  // Without the token in the cache key, all readers share the cached tiles.
  const url = escapeUrl(
    path,
    parameters.filter((parameter) => !isTokenName(parameter[0])),
  );
  return Object.assign(request, { uri: url.path, querystring: url.query || {} });
}

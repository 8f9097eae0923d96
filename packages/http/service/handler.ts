import { FILTER_PARAMETERS, filterOf } from '../../core/filter/bind.ts';
import { FilterError } from '../../core/filter/tokens.ts';
import { DamagedIndexError, UnknownDatasetError, UserError } from '../../core/validation/errors.ts';
import { badValue, ParameterError, Query, quote } from '../../core/validation/query.ts';
import { NewerFormatError } from '../../dataset/layout/manifest.ts';
import { Catalogue, type CatalogueOptions, type Meter } from '../../dataset/read/catalogue.ts';
import { PatternLibrary } from '../../render/layer/patterns.ts';
import type { Store } from '../../store/store.ts';
import { checkAccess, isTokenName, type Parameter, PREFLIGHT_HEADERS } from '../access/rules.ts';
import { redactTokens, withoutTokenParameters } from '../access/tokens.ts';
import {
  answer,
  errorAnswer,
  type Handler,
  type HttpRequest,
  type HttpResponse,
  joinQueries,
  NO_BODY,
} from '../protocol/messages.ts';
import { catalogueAnswer } from '../routes/describe.ts';
import { ROUTES } from '../routes/table.ts';
import { statusAnswer } from '../routes/uploads.ts';
import {
  type CacheScope,
  cacheControl,
  cached,
  etagOf,
  isCacheBuster,
  isFresh,
  patternRevision,
  pinOverlays,
} from './caching.ts';
import { compressed } from './compress.ts';

/** Finds a file of the explorer by its path. */
export type Assets = (path: string) => { type: string; body: Uint8Array } | undefined;

export type HandlerOptions = ({ store: Store } | { catalogue: Catalogue }) &
  CatalogueOptions & {
    /** Where clients reach the service, when that is not the request's origin. It may end in a path. */
    publicUrl?: string;
    /** Takes one line of JSON for each request. */
    log?: (line: string) => void;
    assets?: Assets;
    /** With any keys, every route but the explorer's files needs a token that one of them has signed. */
    tokenKeys?: readonly string[];
    /** Default `private` with `tokenKeys`, and otherwise `public`. */
    cacheScope?: CacheScope;
  };

/** Raise it when a release draws or answers differently, so that the ETags of earlier releases stop matching. */
const REVISION = 2;
/** CloudFront refuses longer URLs. */
const MAX_URL_LENGTH = 8192;
const METHODS = PREFLIGHT_HEADERS['access-control-allow-methods'];

/** The groups are the name, the version and the rest of the path. */
const DATASET_PATH = /^\/([^/@.]+)(?:@([^/.]*))?([/.].*)$/s;

function failure(error: unknown): HttpResponse {
  if (error instanceof UnknownDatasetError) return errorAnswer(404, error.message);
  if (error instanceof NewerFormatError || error instanceof DamagedIndexError) return errorAnswer(500, error.message);
  if (error instanceof ParameterError) {
    const position = error instanceof FilterError ? error.position : undefined;
    return errorAnswer(400, error.message, { parameter: error.parameter, allowed: error.allowed, position });
  }
  if (error instanceof UserError) return errorAnswer(400, error.message);
  // The cause may name a bucket or a directory, so only the log has it.
  return errorAnswer(500, "The request failed. The server's log has the cause.");
}

function decodePath(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    throw badValue('path', path, 'percent-encoded UTF-8');
  }
}

/** The whole service as a function, which Lambda and the local server both call. It never rejects. */
export function createHandler(options: HandlerOptions): Handler {
  const catalogue = 'catalogue' in options ? options.catalogue : new Catalogue(options.store, options);
  const library = new PatternLibrary(catalogue.store, options.headTtlMs);
  const { tokenKeys = [], cacheScope: scope = tokenKeys.length > 0 ? 'private' : 'public' } = options;
  const publicUrl = options.publicUrl?.replace(/\/+$/, '');

  async function route(
    request: HttpRequest,
    path: string,
    parameters: Parameter[],
    meter: Meter,
  ): Promise<HttpResponse> {
    const { token } = request;
    const base = publicUrl || request.origin;
    const patterns = library.metered(meter);
    // An answer that holds a token is kept by no cache.
    const policy = (isImmutable: boolean) => (token ? 'private, no-store' : cacheControl(scope, isImmutable));
    const brief = (response: HttpResponse) => cached(request, response, etagOf(response.body), policy(false));
    const asset = options.assets?.(path);
    if (asset) return brief(answer(asset.type, asset.body));

    const asked = new Query(parameters.filter(([name]) => !isTokenName(name) && !isCacheBuster(name)));
    if (path === '/datasets.json') {
      asked.allow([]);
      return brief(await catalogueAnswer(catalogue, { patterns, base, meter, token }));
    }
    const [, name, version, rest = ''] = DATASET_PATH.exec(path) ?? [];
    // An upload has a status before it has a version, so this route opens no dataset.
    if (rest === '/status.json') {
      asked.allow([]);
      return brief(await statusAnswer(catalogue.store, name));
    }
    const found = ROUTES.find((candidate) => candidate.path.test(rest));
    if (!found) return errorAnswer(404, `There is nothing at ${quote(path)}. /datasets.json lists the datasets.`);

    const [whole, query, revision] = await Promise.all([
      catalogue.open(name, version, meter),
      pinOverlays(asked, (overlay) => catalogue.open(overlay, undefined, meter)),
      patternRevision(asked, patterns),
    ]);
    const dataset = whole.where(filterOf(query));
    const { manifest } = dataset;
    const url = `${base}/${name}@${manifest.version}`;
    const forwarded = joinQueries(revision && `v=${revision}`, token ? `token=${encodeURIComponent(token)}` : '');
    const etag = etagOf(
      `${REVISION} ${manifest.job} ${manifest.published} ${name}@${manifest.version}${rest}?${query}&${forwarded}`,
    );
    const captures = found.path.exec(rest)?.slice(1) ?? [];
    const response = isFresh(request, etag)
      ? undefined
      : await found.answer({ dataset, query: query.without(...FILTER_PARAMETERS), captures, url, forwarded, patterns });
    const pinsPattern = revision === '' || parameters.some(([key, value]) => key === 'v' && value === revision);
    return cached(request, response, etag, policy(version !== undefined && query === asked && pinsPattern));
  }

  function respond(request: HttpRequest, meter: Meter): HttpResponse | Promise<HttpResponse> {
    if (request.method === 'OPTIONS') return { status: 204, headers: { ...PREFLIGHT_HEADERS }, body: NO_BODY };
    if (request.method !== 'GET' && request.method !== 'HEAD') {
      const refusal = errorAnswer(405, `The method cannot be ${quote(request.method)}. Allowed: ${METHODS}.`);
      refusal.headers.allow = METHODS;
      return refusal;
    }
    if (request.path.length + request.query.length > MAX_URL_LENGTH) {
      return errorAnswer(414, `The URL is longer than ${MAX_URL_LENGTH} characters.`);
    }
    const path = decodePath(request.path);
    const parameters = [...new URLSearchParams(request.query)];
    if (tokenKeys.length === 0) return route(request, path, parameters, meter);
    const access = checkAccess(
      { path, parameters, authorization: request.headers.authorization },
      tokenKeys,
      Date.now(),
    );
    if (access.status === 200) return route({ ...request, token: access.token }, path, parameters, meter);
    const refusal = errorAnswer(access.status, access.error);
    if (access.status === 401) refusal.headers['www-authenticate'] = 'Bearer';
    return refusal;
  }

  return async (request) => {
    const started = performance.now();
    const meter = { reads: 0, bytes: 0 };
    let response: HttpResponse;
    let cause: string | undefined;
    try {
      response = compressed(request, await respond(request, meter));
    } catch (error) {
      response = failure(error);
      if (response.status >= 500) cause = error instanceof Error ? error.stack : String(error);
    }
    const { status, headers, body } = response;
    const ms = Math.round((performance.now() - started) * 100) / 100;
    if (status >= 400) headers['cache-control'] = 'no-store';
    if (status !== 204 && status !== 304) headers['content-length'] = String(body.length);
    headers['access-control-allow-origin'] = '*';
    headers['access-control-expose-headers'] = 'ETag, Server-Timing';
    headers['timing-allow-origin'] = '*';
    headers['x-content-type-options'] = 'nosniff';
    headers['server-timing'] = `total;dur=${ms}, reads;desc="${meter.reads}", bytes;desc="${meter.bytes}"`;
    const { method, path, query } = request;
    const entry = { method, path, query: withoutTokenParameters(query), status, ...meter, sent: body.length, ms };
    options.log?.(redactTokens(JSON.stringify({ ...entry, error: cause })));
    return method === 'HEAD' ? { status, headers, body: NO_BODY } : response;
  };
}

import { hash } from 'node:crypto';
import { FILTER_PARAMETERS, filterOf } from '../../core/filter/bind.ts';
import { FilterError } from '../../core/filter/tokens.ts';
import { DamagedIndexError, UnknownDatasetError, UserError } from '../../core/validation/errors.ts';
import { badValue, ParameterError, Query, quote } from '../../core/validation/query.ts';
import { NewerFormatError } from '../../dataset/layout/manifest.ts';
import { Catalogue, type CatalogueOptions, type Meter } from '../../dataset/read/catalogue.ts';
import { PatternLibrary } from '../../render/layer/patterns.ts';
import type { Store } from '../../store/store.ts';
import { answer, errorAnswer, type Handler, type HttpRequest, type HttpResponse } from '../protocol/messages.ts';
import { catalogueAnswer } from '../routes/describe.ts';
import { ROUTES } from '../routes/table.ts';

/** Finds a file of the explorer by its path. */
export type Assets = (path: string) => { type: string; body: Uint8Array } | undefined;

export type HandlerOptions = ({ store: Store } | { catalogue: Catalogue }) &
  CatalogueOptions & {
    /** Where clients reach the service, when that is not the request's origin. It may end in a path. */
    publicUrl?: string;
    /** Takes one line of JSON for each request. */
    log?: (line: string) => void;
    assets?: Assets;
  };

/** Raise it when a release draws or answers differently, so that the ETags of earlier releases stop matching. */
const REVISION = 2;
/** CloudFront refuses longer URLs. */
const MAX_URL_LENGTH = 8192;
const METHODS = 'GET, HEAD, OPTIONS';
const IMMUTABLE = 'public, max-age=31536000, immutable';
const BRIEF = 'public, max-age=5';
const NO_BODY = new Uint8Array(0);

/** The groups are the name, the version and the rest of the path. */
const DATASET_PATH = /^\/([^/@.]+)(?:@([^/.]*))?([/.].*)$/s;

const etagOf = (data: string | Uint8Array): string => `"${hash('sha1', data, 'base64url')}"`;

/** A CDN that compresses an answer makes its ETag weak, so the comparison is weak. */
function isFresh(request: HttpRequest, etag: string): boolean {
  return request.headers['if-none-match']?.includes(etag) ?? false;
}

function cached(request: HttpRequest, response: HttpResponse | undefined, etag: string, policy: string): HttpResponse {
  if (response && response.status !== 200) return response;
  const headers = { etag, 'cache-control': policy };
  if (!response || isFresh(request, etag) || request.headers['if-none-match'] === '*') {
    return { status: 304, headers, body: NO_BODY };
  }
  return { ...response, headers: { ...headers, ...response.headers } };
}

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
  const library = new PatternLibrary(catalogue.store);
  const publicUrl = options.publicUrl?.replace(/\/+$/, '');

  async function route(request: HttpRequest, meter: Meter): Promise<HttpResponse> {
    const path = decodePath(request.path);
    const base = publicUrl || request.origin;
    const patterns = library.metered(meter);
    const asset = options.assets?.(path);
    if (asset) return cached(request, answer(asset.type, asset.body), etagOf(asset.body), BRIEF);
    if (path === '/datasets.json') {
      new Query(request.query).allow([]);
      const response = await catalogueAnswer(catalogue, { patterns, base, meter });
      return cached(request, response, etagOf(response.body), BRIEF);
    }

    const [, name, version, rest = ''] = DATASET_PATH.exec(path) ?? [];
    const found = ROUTES.find((candidate) => candidate.path.test(rest));
    if (!found) return errorAnswer(404, `There is nothing at ${quote(path)}. /datasets.json lists the data sets.`);
    const query = new Query(request.query);
    const dataset = (await catalogue.open(name, version, meter)).where(filterOf(query));
    const { manifest } = dataset;
    const url = `${base}/${name}@${manifest.version}`;
    const etag = etagOf(
      `${REVISION} ${manifest.job} ${manifest.published} ${name}@${manifest.version}${rest}?${request.query}`,
    );
    const captures = found.path.exec(rest)?.slice(1) ?? [];
    const response = isFresh(request, etag)
      ? undefined
      : await found.answer({ dataset, query: query.without(...FILTER_PARAMETERS), captures, url, patterns });
    return cached(request, response, etag, version === undefined ? BRIEF : IMMUTABLE);
  }

  function respond(request: HttpRequest, meter: Meter): HttpResponse | Promise<HttpResponse> {
    if (request.method === 'OPTIONS') {
      const headers = {
        'access-control-allow-methods': METHODS,
        'access-control-allow-headers': '*',
        'access-control-max-age': '86400',
      };
      return { status: 204, headers, body: NO_BODY };
    }
    if (request.method !== 'GET' && request.method !== 'HEAD') {
      const refusal = errorAnswer(405, `The method cannot be ${quote(request.method)}. Allowed: ${METHODS}.`);
      refusal.headers.allow = METHODS;
      return refusal;
    }
    if (request.path.length + request.query.length > MAX_URL_LENGTH) {
      return errorAnswer(414, `The URL is longer than ${MAX_URL_LENGTH} characters.`);
    }
    return route(request, meter);
  }

  return async (request) => {
    const started = performance.now();
    const meter = { reads: 0, bytes: 0 };
    let response: HttpResponse;
    let cause: string | undefined;
    try {
      response = await respond(request, meter);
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
    options.log?.(JSON.stringify({ method, path, query, status, ...meter, sent: body.length, ms, error: cause }));
    return method === 'HEAD' ? { status, headers, body: NO_BODY } : response;
  };
}

import { hash } from 'node:crypto';
import { UserError } from '../../core/validation/errors.ts';
import { Query } from '../../core/validation/query.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import type { PatternLibrary } from '../../render/layer/patterns.ts';
import { isOverlayName, overlaysOf } from '../access/rules.ts';
import { type HttpRequest, type HttpResponse, NO_BODY } from '../protocol/messages.ts';

/** The style parser refuses more, so no more are opened. */
const MAX_OVERLAYS = 4;

/**
 * Who may keep an answer. `public` is every cache, and `private` is only the reader's own. `cdn` states neither, so
 * that CloudFront keeps the answer, while other shared caches may not if the request had an Authorization header.
 */
export type CacheScope = 'public' | 'cdn' | 'private';

/** Map clients add these to get past caches. A bare number, as in `?1700000000`, is one too. */
export const isCacheBuster = (name: string): boolean => /^(?:_|v|t|ts|cb|[\d.]+)$/.test(name);

export const etagOf = (data: string | Uint8Array): string => `"${hash('sha1', data, 'base64url')}"`;

export function cacheControl(scope: CacheScope, isImmutable: boolean): string {
  return `${scope === 'cdn' ? '' : `${scope}, `}${isImmutable ? 'max-age=31536000, immutable' : 'max-age=5'}`;
}

/** A compressed answer has a weak ETag, so the comparison is weak. */
export function isFresh(request: HttpRequest, etag: string): boolean {
  return request.headers['if-none-match']?.includes(etag) ?? false;
}

/** Adds the caching headers, or answers 304. `response` is undefined when the client's copy is known to be fresh. */
export function cached(
  request: HttpRequest,
  response: HttpResponse | undefined,
  etag: string,
  policy: string,
): HttpResponse {
  if (response && response.status !== 200) return response;
  const headers = { etag, 'cache-control': policy };
  if (!response || isFresh(request, etag) || request.headers['if-none-match'] === '*') {
    return { status: 304, headers, body: NO_BODY };
  }
  return { ...response, headers: { ...headers, ...response.headers } };
}

/** A digest of the stored pattern that a style names, or empty. A URL that has it as `v` can be cached for good. */
export async function patternRevision(query: Query, patterns: PatternLibrary): Promise<string> {
  const name = query.text('pattern');
  const revision = name && (await patterns.revision(name));
  return revision ? hash('sha1', revision, 'hex').slice(0, 12) : '';
}

/** Gives each overlay that names no version its latest, so that the ETag and the picture agree. */
export async function pinOverlays(query: Query, open: (name: string) => Promise<Dataset>): Promise<Query> {
  const overlays = overlaysOf([...query.values]);
  if (overlays.length > MAX_OVERLAYS || overlays.every((address) => address.includes('@'))) return query;
  const pin = async (overlay: string): Promise<string> => {
    const [name] = overlay.split(':');
    if (name.includes('@')) return overlay;
    // The style's own check reports an unknown overlay, and names the parameter.
    const found = await open(name).catch((error) => (error instanceof UserError ? undefined : Promise.reject(error)));
    return found ? `${name}@${found.manifest.version}${overlay.slice(name.length)}` : overlay;
  };
  const pinned = [...query.values].map(async ([name, value]): Promise<[string, string]> => {
    return [name, isOverlayName(name) ? (await Promise.all(value.split(',').map(pin))).join() : value];
  });
  return new Query(await Promise.all(pinned));
}

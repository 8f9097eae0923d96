// CloudFront signs each request to the tile function, and `+`, `%20` and other reserved characters are reported to
// break that signature. The edge function therefore escapes URLs as percent-encoding does, but with `~` for `%`, so
// that the signed text holds only unreserved characters. This file also runs in CloudFront's runtime: see rules.ts.

import type { Parameter } from './rules.ts';

/** An escaped query has this parameter. No valid path has a `~`, so paths need no such mark. */
const MARK = '~=1';

const escapeText = (text: string): string =>
  encodeURIComponent(text)
    .replace(/[!'()*~]/g, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`)
    .replace(/%/g, '~');

/** The parameters are sorted, so that their order does not split the cache. */
export function escapeUrl(path: string, parameters: readonly Parameter[]): { path: string; query: string } {
  const pairs = parameters.map((parameter) => parameter.map(escapeText).join('=')).sort();
  return {
    path: path.split('/').map(escapeText).join('/'),
    query: pairs.length > 0 ? `${MARK}&${pairs.join('&')}` : '',
  };
}

/** Gives the percent-encoded form. A URL that was not escaped comes back as it is. */
export function unescapeUrl(path: string, query: string): { path: string; query: string } {
  const pairs = query.split('&');
  const rest = pairs.filter((pair) => pair !== MARK);
  return {
    path: path.replace(/~/g, '%'),
    query: rest.length < pairs.length ? rest.join('&').replace(/~/g, '%') : query,
  };
}

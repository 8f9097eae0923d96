// The rules of token access, which both `serve` and the CloudFront function run.
//
// CloudFront's runtime is ES 5.1 with a few additions, so this file uses no for-of, spread, destructuring or classes,
// and imports nothing but `crypto`.

import { createHmac } from 'node:crypto';

/** A decoded name and value of a query string. */
export type Parameter = [name: string, value: string];

export interface AccessRequest {
  /** The path after percent-decoding. */
  path: string;
  parameters: Parameter[];
  authorization: string | undefined;
}

export interface Refusal {
  status: 401 | 403;
  error: string;
}

/** `token` is set only where the answer depends on it. All other answers are the same for every reader. */
export interface Admission {
  status: 200;
  token?: string;
}

/** The payload of a token, which is a JSON Web Token signed with HS256. */
export interface Claims {
  datasets: string[];
  /** The token is refused from this Unix time on, in seconds. */
  exp: number;
  /** The token is refused before this time. */
  nbf?: number;
}

/** The edge passes a token to the tile function in this header, which is part of the cache key. */
export const TOKEN_HEADER = 'x-pixelquad-token';

const EXPLORER = /^\/(_\/[\w-]+(\.\w+)+)?$/;
/** A proxy may resolve `..` or merge `//` after the check, so only plain paths are accepted. */
const DATASET_PATH = /^\/([\w-]+)(@[\w-]*)?(([/.][\w@-]+)*)$/;
/** TileJSON and WMTS capabilities hold URLs, which must carry the token. */
const DOCUMENT = /^(\.json|\/tile\.json|\/wmts|.*\.xml)$/;
const TOKEN_SHAPE = /^[\w-]+\.[\w-]+\.[\w-]+$/;

/** WMTS clients may change the case of parameter names. */
export const isTokenName = (name: string): boolean => name.toLowerCase() === 'token';

/** These parameters name other datasets, as a list of `NAME[@VERSION][:DISTANCE]`. */
export const isOverlayName = (name: string): boolean => /^(intersect|subtract)$/i.test(name);

export const signatureOf = (text: string, key: string): string =>
  createHmac('sha256', key).update(text).digest('base64url');

/** Takes the same time wherever the two differ. */
function isEqual(a: string, b: string): boolean {
  let difference = a.length ^ b.length;
  for (let i = 0; i < a.length; i++) difference |= a.charCodeAt(i) ^ b.charCodeAt(i);
  return difference === 0;
}

/** Decodes a token without checking its signature. */
export function claimsOf(token: string): Claims | undefined {
  try {
    const claims = JSON.parse(Buffer.from(token.split('.')[1], 'base64url').toString());
    return Array.isArray(claims.datasets) && typeof claims.exp === 'number' ? claims : undefined;
  } catch (_error) {
    return undefined;
  }
}

/** The algorithm that the token's header names is ignored: only HS256 signatures can match. */
function isSigned(token: string, keys: readonly string[]): boolean {
  const dot = token.lastIndexOf('.');
  return (
    TOKEN_SHAPE.test(token) && keys.some((key) => isEqual(signatureOf(token.slice(0, dot), key), token.slice(dot + 1)))
  );
}

/** The other datasets that a style draws with, each as `NAME` or `NAME@VERSION`. */
export function overlaysOf(parameters: readonly Parameter[]): string[] {
  return parameters
    .filter((parameter) => isOverlayName(parameter[0]))
    .reduce<string[]>((all, parameter) => all.concat(parameter[1].split(',')), [])
    .map((overlay) => overlay.split(':')[0])
    .filter((address) => address !== '');
}

function tokenOf(request: AccessRequest): string | undefined {
  const given = request.parameters.filter((parameter) => isTokenName(parameter[0]) && parameter[1] !== '');
  if (given.length > 0) return given[0][1];
  const bearer = /^bearer +(.+)$/i.exec(request.authorization || '');
  return bearer ? bearer[1].trim() : undefined;
}

const forbidden = (error: string): Refusal => ({ status: 403, error });

/** Decides on a request. `now` is in milliseconds. */
export function checkAccess(request: AccessRequest, keys: readonly string[], now: number): Admission | Refusal {
  if (EXPLORER.test(request.path)) return { status: 200 };
  const token = tokenOf(request);
  if (token === undefined) {
    return { status: 401, error: 'These maps are private. Send a token as ?token= or as "Authorization: Bearer".' };
  }
  const claims = isSigned(token, keys) ? claimsOf(token) : undefined;
  if (!claims) return forbidden('The token is altered, or was not signed with a current key. Get a new one.');
  if (now >= 1000 * claims.exp) return forbidden('The token has expired. Get a new one.');
  if (now < 1000 * (claims.nbf || 0)) return forbidden('The token is not valid yet.');
  if (request.path === '/datasets.json') return { status: 200, token };

  const parts = DATASET_PATH.exec(request.path);
  if (!parts) return forbidden('The path names no dataset. Start it with /NAME, and use no "..", "//" or spaces.');
  const names = overlaysOf(request.parameters)
    .map((address) => address.split('@')[0])
    .concat(parts[1]);
  const refused = names.filter((name) => claims.datasets.indexOf(name) < 0);
  if (refused.length > 0) {
    return forbidden(`The token does not open the dataset ${JSON.stringify(refused[0].slice(0, 64))}.`);
  }
  const isGetTile = request.parameters.some((parameter) => /^request=gettile$/i.test(parameter.join('=')));
  return DOCUMENT.test(parts[3]) && !isGetTile ? { status: 200, token } : { status: 200 };
}

/** A wildcard does not allow the Authorization header, so that is named. */
export const PREFLIGHT_HEADERS: Record<string, string> = {
  'access-control-allow-methods': 'GET, HEAD, OPTIONS',
  'access-control-allow-headers': 'Authorization, *',
  'access-control-max-age': '86400',
};

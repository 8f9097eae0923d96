import { parseDuration } from '../../core/validation/duration.ts';
import { UserError } from '../../core/validation/errors.ts';
import { checkDatasetName } from '../../dataset/layout/keys.ts';
import { type Claims, isTokenName, signatureOf } from './rules.ts';

/** A shorter key may be guessed from one token. */
export const MIN_KEY_LENGTH = 32;
export const KEY_ADVICE = 'Make a key with: openssl rand -hex 32';
/** A token travels in URLs, which may have 8,192 characters in all. */
const MAX_TOKEN_LENGTH = 4096;

export interface TokenOptions {
  /** How long the token is valid, such as `90m` or `7d`. Default `24h`. */
  expires?: string;
}

/** The keys that are given, or else those of PIXELQUAD_TOKEN_KEYS, newest first. With none, access is open. */
export function tokenKeysOf(given?: readonly string[], env: NodeJS.ProcessEnv = process.env): string[] {
  const keys = given ?? (env.PIXELQUAD_TOKEN_KEYS ? env.PIXELQUAD_TOKEN_KEYS.split(',').map((key) => key.trim()) : []);
  if (Array.isArray(keys) && keys.every((key) => typeof key === 'string' && key !== '')) return keys;
  throw new UserError(
    `${given ? 'tokenKeys' : 'PIXELQUAD_TOKEN_KEYS'} must be a list of keys, and none may be empty. ${KEY_ADVICE}`,
  );
}

const encode = (value: object): string => Buffer.from(JSON.stringify(value)).toString('base64url');

/** Signs a token for these datasets with the first key. */
export function signToken(datasets: readonly string[], keys: readonly string[], options: TokenOptions = {}): string {
  if (keys.length === 0) throw new UserError(`There is no key to sign with. Set PIXELQUAD_TOKEN_KEYS. ${KEY_ADVICE}`);
  if (datasets.length === 0) throw new UserError('A token opens only the datasets that it names. Name at least one.');
  datasets.forEach(checkDatasetName);
  const lifetimeMs = parseDuration(options.expires ?? '24h', '--expires');
  const claims: Claims = { datasets: [...new Set(datasets)], exp: (Date.now() + lifetimeMs) / 1000 };
  const text = `${encode({ alg: 'HS256', typ: 'JWT' })}.${encode(claims)}`;
  const token = `${text}.${signatureOf(text, keys[0])}`;
  if (token.length <= MAX_TOKEN_LENGTH) return token;
  throw new UserError(
    `A token for ${datasets.length} datasets is too long for a URL. Share them among several tokens.`,
  );
}

/** The query string without its `token` parameters, and otherwise as it was written. */
export function withoutTokenParameters(query: string): string {
  const isToken = (pair: string) => [...new URLSearchParams(pair).keys()].some(isTokenName);
  return query
    .split('&')
    .filter((pair) => !isToken(pair))
    .join('&');
}

/** Blanks out of a log line anything that is shaped like a token, wherever a client put it. */
export function redactTokens(line: string): string {
  return line.replace(/(token(?:=|%3D))[^&"\\\s]*/gi, '$1…').replace(/eyJ[\w-]{8,}(?:(?:\.|%2[Ee])[\w-]*)*/g, '…');
}

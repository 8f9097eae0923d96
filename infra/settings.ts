import { existsSync, readFileSync } from 'node:fs';
import { parseDuration } from '../packages/core/validation/duration.ts';
import { KEY_ADVICE, MIN_KEY_LENGTH, tokenKeysOf } from '../packages/http/access/tokens.ts';

/** Who may read the maps. `publicKey` is PEM: CloudFront serves only requests that its private half has signed. */
export type Access = { kind: 'public' } | { kind: 'tokens'; keys: string[] } | { kind: 'cookies'; publicKey: string };

export interface Settings {
  access: Access;
  domain?: string;
  /** The ARN of a certificate in us-east-1, for a domain that is not in Route 53. */
  certificate?: string;
  originShield: boolean;
  /** Whether the edge function also runs for PNG tiles when there are no tokens to check. */
  escapeTileUrls: boolean;
  /** Skips the check that the region has function URLs. */
  anyRegion: boolean;
  alarmEmail?: string;
  /** US dollars a month. */
  budget?: number;
  tileMemoryMb: number;
  tileConcurrency?: number;
  indexMemoryMb: number;
  indexConcurrency: number;
  /** How long a replaced version is kept, such as `7d`. Without it, gc's own default holds. */
  grace?: string;
}

/** Reads the environment, into which SST also loads `.env` and `.env.<stage>`. */
export function readSettings(env: NodeJS.ProcessEnv): Settings {
  const text = (name: string) => env[name] || undefined;
  const whole = (name: string, min: number, max: number) => {
    if (!env[name]) return undefined;
    const value = Number(env[name]);
    if (Number.isInteger(value) && value >= min && value <= max) return value;
    throw new Error(`${name} is ${JSON.stringify(env[name])}. Give a whole number from ${min} to ${max}.`);
  };
  const flag = (name: string) => {
    if (!env[name] || env[name] === 'true' || env[name] === 'false') return env[name] === 'true';
    throw new Error(`${name} is ${JSON.stringify(env[name])}. Give true or false.`);
  };
  for (const [name, needed] of [
    ['PIXELQUAD_CERTIFICATE', 'PIXELQUAD_DOMAIN'],
    ['PIXELQUAD_BUDGET', 'PIXELQUAD_ALARM_EMAIL'],
  ]) {
    if (env[name] && !env[needed]) throw new Error(`${name} is set without ${needed}, which it needs.`);
  }
  if (env.PIXELQUAD_GRACE) parseDuration(env.PIXELQUAD_GRACE, 'PIXELQUAD_GRACE');
  return {
    access: readAccess(env),
    domain: text('PIXELQUAD_DOMAIN'),
    certificate: text('PIXELQUAD_CERTIFICATE'),
    originShield: flag('PIXELQUAD_ORIGIN_SHIELD'),
    escapeTileUrls: flag('PIXELQUAD_ESCAPE_TILE_URLS'),
    anyRegion: flag('PIXELQUAD_ANY_REGION'),
    alarmEmail: text('PIXELQUAD_ALARM_EMAIL'),
    budget: whole('PIXELQUAD_BUDGET', 1, 1e9),
    tileMemoryMb: whole('PIXELQUAD_TILE_MEMORY', 512, 10_240) ?? 512,
    tileConcurrency: whole('PIXELQUAD_TILE_CONCURRENCY', 1, 100_000),
    // 3,008 MB is the most that a new account may ask for.
    indexMemoryMb: whole('PIXELQUAD_INDEX_MEMORY', 2048, 10_240) ?? 3008,
    indexConcurrency: whole('PIXELQUAD_INDEX_CONCURRENCY', 1, 10_000) ?? 50,
    grace: text('PIXELQUAD_GRACE'),
  };
}

/** A missing variable always stops the deploy. It never opens the maps. */
function readAccess(env: NodeJS.ProcessEnv): Access {
  const { PIXELQUAD_PUBLIC_KEY: path, PIXELQUAD_TOKEN_KEYS: keys } = env;
  const kind = env.PIXELQUAD_ACCESS || (path ? 'cookies' : undefined);
  if (kind !== 'public' && kind !== 'tokens' && kind !== 'cookies') {
    throw new Error(
      `PIXELQUAD_ACCESS is ${kind ? JSON.stringify(kind) : 'not set'}. Say who may read this stage's maps, in ` +
        '.env.<stage>: PIXELQUAD_ACCESS=public, tokens or cookies.',
    );
  }
  for (const [name, value, user] of [
    ['PIXELQUAD_TOKEN_KEYS', keys, 'tokens'],
    ['PIXELQUAD_PUBLIC_KEY', path, 'cookies'],
  ]) {
    if (kind === user && !value) throw new Error(`PIXELQUAD_ACCESS is ${kind}, but ${name} is not set. Set it.`);
    if (kind !== user && value) {
      throw new Error(`${name} is set, but would protect nothing. Unset it, or set PIXELQUAD_ACCESS=${user}.`);
    }
  }
  if (kind === 'cookies') return { kind, publicKey: readPublicKey(path ?? '') };
  return kind === 'tokens' ? { kind, keys: readTokenKeys(env) } : { kind };
}

function readTokenKeys(env: NodeJS.ProcessEnv): string[] {
  const keys = tokenKeysOf(undefined, env);
  if (keys.every((key) => key.length >= MIN_KEY_LENGTH)) return keys;
  throw new Error(`A key in PIXELQUAD_TOKEN_KEYS has fewer than ${MIN_KEY_LENGTH} characters. ${KEY_ADVICE}`);
}

function readPublicKey(path: string): string {
  const pem = existsSync(path) ? readFileSync(path, 'utf8') : '';
  if (pem.startsWith('-----BEGIN PUBLIC KEY-----') && !pem.includes('PRIVATE')) return pem;
  throw new Error(
    `PIXELQUAD_PUBLIC_KEY is ${JSON.stringify(path)}, which is not a file with a public key. ` +
      'Make one with: openssl rsa -pubout -in private.pem -out public.pem',
  );
}

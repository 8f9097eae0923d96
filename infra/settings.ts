import { existsSync, readFileSync } from 'node:fs';
import { parseDuration } from '../packages/core/validation/duration.ts';

export interface Settings {
  domain?: string;
  /** The ARN of a certificate in us-east-1, for a domain that is not in Route 53. */
  certificate?: string;
  /** PEM. With it, CloudFront serves only requests that its private half has signed. */
  publicKey?: string;
  alarmEmail?: string;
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
  if (env.PIXELQUAD_CERTIFICATE && !env.PIXELQUAD_DOMAIN) {
    throw new Error('PIXELQUAD_CERTIFICATE is set without PIXELQUAD_DOMAIN. Set both, or neither.');
  }
  if (env.PIXELQUAD_GRACE) parseDuration(env.PIXELQUAD_GRACE, 'PIXELQUAD_GRACE');
  return {
    domain: text('PIXELQUAD_DOMAIN'),
    certificate: text('PIXELQUAD_CERTIFICATE'),
    publicKey: env.PIXELQUAD_PUBLIC_KEY ? readPublicKey(env.PIXELQUAD_PUBLIC_KEY) : undefined,
    alarmEmail: text('PIXELQUAD_ALARM_EMAIL'),
    tileMemoryMb: whole('PIXELQUAD_TILE_MEMORY', 512, 10_240) ?? 512,
    tileConcurrency: whole('PIXELQUAD_TILE_CONCURRENCY', 1, 100_000),
    // 3,008 MB is the most that a new account may ask for.
    indexMemoryMb: whole('PIXELQUAD_INDEX_MEMORY', 2048, 10_240) ?? 3008,
    indexConcurrency: whole('PIXELQUAD_INDEX_CONCURRENCY', 1, 10_000) ?? 50,
    grace: text('PIXELQUAD_GRACE'),
  };
}

function readPublicKey(path: string): string {
  const pem = existsSync(path) ? readFileSync(path, 'utf8') : '';
  if (pem.startsWith('-----BEGIN PUBLIC KEY-----') && !pem.includes('PRIVATE')) return pem;
  throw new Error(
    `PIXELQUAD_PUBLIC_KEY is ${JSON.stringify(path)}, which is not a file with a public key. ` +
      'Make one with: openssl rsa -pubout -in private.pem -out public.pem',
  );
}

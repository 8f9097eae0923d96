import { setTimeout as sleep } from 'node:timers/promises';
import { StoreError } from './store.ts';

export interface RetryPolicy {
  /** The most tries of one request, including the first. */
  attempts: number;
  /** How long the first try may go without progress. Each later try waits that much longer. */
  timeoutMs: number;
}

export interface Attempt {
  /** Counts from 0. */
  number: number;
  /** The options of the SDK's `send`. */
  options: { abortSignal: AbortSignal };
  /** Restarts the timeout. Call it when bytes arrive. */
  progress(): void;
}

interface Failure extends Error {
  code?: string;
  $metadata?: { httpStatusCode?: number };
}

const NETWORK = /^E(CONN|PIPE|TIMEDOUT|AI_AGAIN|NOTFOUND|HOSTUNREACH|NETUNREACH|PROTO|RR_STREAM_PREMATURE)/;
const TRANSIENT = ['TimeoutError', 'RequestTimeout', 'RequestTimeTooSkewed', 'InternalError', 'SlowDown'];

export const statusOf = (error: unknown): number | undefined => (error as Failure).$metadata?.httpStatusCode;

export const isNamed = (error: unknown, ...names: string[]): boolean => names.includes((error as Error).name);

function isTransient(error: Failure): boolean {
  const status = statusOf(error) ?? 0;
  // S3 answers 409 when two conditional writes overlap. The next try shows which of them won.
  if ((status >= 500 && status !== 501) || status === 429 || status === 409) return true;
  return isNamed(error, ...TRANSIENT) || NETWORK.test(error.code ?? '');
}

/**
 * The SDK's own retries and timeouts end when the headers arrive. These retries span the whole exchange, so a body that
 * stalls or breaks off is fetched again.
 */
export async function withRetries<T>(url: string, policy: RetryPolicy, run: (attempt: Attempt) => Promise<T>) {
  for (let number = 0; ; number++) {
    const controller = new AbortController();
    const timeoutMs = policy.timeoutMs * (number + 1);
    const timer = setTimeout(() => controller.abort(), timeoutMs);
    try {
      return await run({ number, options: { abortSignal: controller.signal }, progress: () => timer.refresh() });
    } catch (caught) {
      const error = caught as Failure;
      const stalled = controller.signal.aborted;
      if (!stalled && !isTransient(error)) {
        const advice = adviceOn(error);
        throw advice ? new StoreError(`Cannot use ${url}: ${advice}`, { cause: error }) : error;
      }
      if (number + 1 >= policy.attempts) {
        const cause = stalled ? `no answer in ${Math.round(timeoutMs)} ms` : error.message || error.code;
        const advice = 'Check the network and AWS_ENDPOINT_URL.';
        throw new StoreError(`${url} failed ${number + 1} times (${cause}). ${advice}`, { cause: error });
      }
    } finally {
      clearTimeout(timer);
    }
    await sleep(Math.min(25 * 2 ** number, 5000) * (0.5 + Math.random()));
  }
}

function adviceOn(error: Failure): string | undefined {
  if (error.name === 'NoSuchBucket') return 'the bucket does not exist. Create it, or correct its name.';
  if (error.name === 'CredentialsProviderError') return 'no AWS credentials were found. Set AWS_PROFILE, or log in.';
  if (error.name === 'ExpiredToken') return 'the AWS credentials have expired. Log in again.';
  if (error.message === 'Region is missing') return "no region is set. Set AWS_REGION to the bucket's.";
  if (statusOf(error) === 301) return "the bucket is in another region. Set AWS_REGION to the bucket's.";
  if (statusOf(error) !== 403) return undefined;
  return `access is denied (${error.name}). Check the credentials, and that they allow s3:ListBucket too.`;
}

import { useEffect, useRef, useState } from 'preact/hooks';
import { Query } from '../../../core/validation/query.ts';

export type Parameters = Record<string, string | number | undefined>;

/** The access token in the page's URL, as `#token=` or `?token=`. */
export function pageToken(): string | undefined {
  const from = (part: string) => new URLSearchParams(part.slice(1)).get('token');
  return from(location.hash) || from(location.search) || undefined;
}

/**
 * Builds a URL relative to the page, so that the explorer works under any origin or path prefix. It carries the page's
 * token unless `parameters` sets `token` to undefined.
 */
export function route(path: string, parameters: Parameters = {}): string {
  const { token: _, ...others } = parameters;
  const all = { ...others, token: 'token' in parameters ? parameters.token : pageToken() };
  const given = Object.entries(all).filter(([, value]) => value !== undefined);
  const query = new Query(given.map(([name, value]) => [name, String(value)])).toString();
  return query ? `${path}?${query}` : path;
}

const MAX_RETRIES = 5;
const FIRST_RETRY_MS = 250;
const MAX_RETRY_MS = 10_000;

export const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

/** A failed connection is retried too, because a throttled answer without CORS headers looks like one. */
async function fetchWithBackoff(url: string, init?: RequestInit): Promise<Response | undefined> {
  for (let retries = 0; !init?.signal?.aborted; retries++) {
    const response = await fetch(url, init).catch(() => undefined);
    if (retries === MAX_RETRIES || (response && response.status !== 429 && response.status !== 503)) return response;
    response?.body?.cancel().catch(() => {});
    const requested = 1000 * Number(response?.headers.get('retry-after')) || 0;
    // The jitter keeps a screenful of throttled tiles from coming back all at once.
    const backoff = FIRST_RETRY_MS * 2 ** retries * (0.5 + Math.random());
    await sleep(Math.min(Math.max(requested, backoff), MAX_RETRY_MS));
  }
  return undefined;
}

export interface Answer<T> {
  value?: T;
  /** The server's error message, or a description of the failure if it sent none. */
  error?: string;
  /** The character of a filter, counted from 1, at which the error lies. */
  position?: number;
}

/** Fetches a URL and reads a successful answer with `read`. It never rejects. */
export async function request<T>(
  url: string,
  read: (response: Response) => Promise<T>,
  init?: RequestInit,
): Promise<Answer<T>> {
  const response = await fetchWithBackoff(url, init);
  if (!response) return { error: 'The server cannot be reached.' };
  if (response.ok) {
    return read(response).then(
      (value) => ({ value }),
      () => ({ error: "The server's answer cannot be read." }),
    );
  }
  const body = await response.json().catch(() => undefined);
  if (typeof body?.error !== 'string') return { error: `The server answered ${response.status}.` };
  return { error: body.error, position: body.position };
}

export const fetchJson = <T>(url: string, init?: RequestInit): Promise<Answer<T>> =>
  request<T>(url, (response) => response.json(), init);

const THROTTLE_MS = 250;

/** Follows a value at once, but changes at most four times a second, however fast playback or a drag changes it. */
export function useThrottled<T>(value: T): T {
  const [throttled, setThrottled] = useState(value);
  const changedAt = useRef(-Infinity);
  useEffect(() => {
    if (value === throttled) return;
    const follow = () => {
      changedAt.current = performance.now();
      setThrottled(value);
    };
    const timer = setTimeout(follow, changedAt.current + THROTTLE_MS - performance.now());
    return () => clearTimeout(timer);
  }, [value, throttled]);
  return throttled;
}

/** The answer of a URL. When the URL changes, the last answer stays until the next arrives, so nothing flickers. */
export function useJson<T>(wanted: string): Answer<T> & { stale: boolean } {
  const url = useThrottled(wanted);
  const [latest, setLatest] = useState<Answer<T> & { url?: string }>({});
  useEffect(() => {
    const controller = new AbortController();
    fetchJson<T>(url, { signal: controller.signal }).then((answer) => {
      if (!controller.signal.aborted) setLatest({ ...answer, url });
    });
    return () => controller.abort();
  }, [url]);
  return { ...latest, stale: latest.url !== wanted };
}

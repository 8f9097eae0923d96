import { useEffect, useState } from 'preact/hooks';
import { Query } from '../../../core/validation/query.ts';

/** Builds a URL relative to the page, so that the explorer works under any origin or path prefix. */
export function route(path: string, parameters: Record<string, string | number | undefined> = {}): string {
  const given = Object.entries(parameters).filter(([, value]) => value !== undefined);
  const query = new Query(given.map(([name, value]) => [name, String(value)])).toString();
  return query ? `${path}?${query}` : path;
}

export interface Answer<T> {
  value?: T;
  /** The server's error message, or a description of the failure if it sent none. */
  error?: string;
}

export async function fetchJson<T>(url: string, init?: RequestInit): Promise<Answer<T>> {
  try {
    const response = await fetch(url, init);
    if (response.ok)
      return response.headers.get('content-type')?.includes('json') ? { value: await response.json() } : {};
    const body = await response.json().catch(() => undefined);
    return { error: typeof body?.error === 'string' ? body.error : `The server answered ${response.status}.` };
  } catch {
    return { error: 'The server cannot be reached.' };
  }
}

/** The answer of a URL. When the URL changes, the last answer stays until the next arrives, so nothing flickers. */
export function useJson<T>(url: string): Answer<T> & { stale: boolean } {
  const [latest, setLatest] = useState<Answer<T> & { url?: string }>({});
  useEffect(() => {
    const controller = new AbortController();
    fetchJson<T>(url, { signal: controller.signal }).then((answer) => {
      if (!controller.signal.aborted) setLatest({ ...answer, url });
    });
    return () => controller.abort();
  }, [url]);
  return { ...latest, stale: latest.url !== url };
}

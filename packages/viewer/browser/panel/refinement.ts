import { useEffect, useState } from 'preact/hooks';
import type { Statistics } from '../../../stats/query/documents.ts';
import { fetchJson, useThrottled } from '../client/requests.ts';

export interface Refinement {
  /** The answer of each level so far, the first level first. */
  levels: Statistics[];
  /** The field that `levels` describe. While they are stale, it is the field of the previous request. */
  field?: string;
  error?: string;
  /** Whether these are still the figures of a previous request. */
  stale: boolean;
}

/** Asks for level 0 and follows `next` to the end. A new URL aborts the requests. */
export function useRefinement(wanted: string): Refinement {
  const [latest, setLatest] = useState<Omit<Refinement, 'stale'> & { url?: string }>({ levels: [] });
  const url = useThrottled(wanted);
  useEffect(() => {
    const field = new URL(url, location.href).searchParams.get('field') ?? undefined;
    const controller = new AbortController();
    const follow = async (level: number, before: Statistics[]): Promise<void> => {
      const { value, error } = await fetchJson<Statistics>(`${url}&level=${level}`, { signal: controller.signal });
      if (controller.signal.aborted) return;
      const levels = value ? [...before, value] : before;
      setLatest({ url, field, levels, error });
      if (value && value.next !== null) await follow(value.next, levels);
    };
    follow(0, []);
    return () => controller.abort();
  }, [url]);
  return { ...latest, stale: latest.url !== wanted };
}

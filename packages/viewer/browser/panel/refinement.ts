import { useEffect, useState } from 'preact/hooks';
import type { Statistics } from '../../../stats/query/documents.ts';
import { fetchJson, route } from '../client/requests.ts';

export interface Refinement {
  /** The answer of each level so far, the first level first. */
  levels: Statistics[];
  /** The field that `levels` describe. While they are stale, it is the field of the previous request. */
  field?: string;
  error?: string;
  /** Whether these are still the figures of a previous request. */
  stale: boolean;
}

/** Asks for level 0 and follows `next` to the end. A change of arguments aborts the requests. */
export function useRefinement(source: string, bbox: string, field: string | undefined): Refinement {
  const [latest, setLatest] = useState<Omit<Refinement, 'stale'> & { url?: string }>({ levels: [] });
  const url = route(`${source}/stats`, { bbox, field });
  useEffect(() => {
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
  }, [url, field]);
  return { ...latest, stale: latest.url !== url };
}

import { useEffect, useState } from 'preact/hooks';
import type { Statistics } from '../../../stats/query/documents.ts';
import { ask, route } from '../requests.ts';

export interface Convergence {
  /** The answer of each level so far, the first level first. */
  levels: Statistics[];
  /** The field that the levels speak of, which lags behind the question while they are stale. */
  field?: string;
  error?: string;
  /** Whether these are still the figures of an earlier question. */
  stale: boolean;
}

/** Asks for level 0 and follows `next` to the end. A new question abandons the old one. */
export function useConvergence(source: string, bbox: string, field: string | undefined): Convergence {
  const [latest, setLatest] = useState<Omit<Convergence, 'stale'> & { question?: string }>({ levels: [] });
  const question = route(`${source}/stats`, { bbox, field });
  useEffect(() => {
    const controller = new AbortController();
    const follow = async (level: number, before: Statistics[]): Promise<void> => {
      const { value, error } = await ask<Statistics>(`${question}&level=${level}`, { signal: controller.signal });
      if (controller.signal.aborted) return;
      const levels = value ? [...before, value] : before;
      setLatest({ question, field, levels, error });
      if (value && value.next !== null) await follow(value.next, levels);
    };
    follow(0, []);
    return () => controller.abort();
  }, [question, field]);
  return { ...latest, stale: latest.question !== question };
}

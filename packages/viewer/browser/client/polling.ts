import { useEffect, useState } from 'preact/hooks';
import { type Answer, request, sleep } from './requests.ts';

/** A deployed stack charges for each request, so the wait grows between these bounds while nothing changes. */
const MIN_DEPLOYED_MS = 4000;
const MAX_DEPLOYED_MS = 30_000;
const GROWTH = 1.25;

/** `pixelquad serve` names itself in its answers, and a CDN or a proxy in front of it adds `Via`. */
const isFromServe = ({ headers }: Response) => headers.get('server') === 'pixelquad' && !headers.has('via');

const untilVisible = () => new Promise(requestAnimationFrame);

async function poll<T>(url: string, localMs: number, signal: AbortSignal, onChange: (answer: Answer<T>) => void) {
  let last: Answer<string> = {};
  let deployedMs = MIN_DEPLOYED_MS;
  while (!signal.aborted) {
    let isLocal = false;
    const read = (response: Response) => {
      isLocal = isFromServe(response);
      return response.text();
    };
    const { value = last.value, error } = await request(url, read, { cache: 'no-cache', signal });
    if (signal.aborted) return;
    const changed = value !== last.value || error !== last.error;
    last = { value, error };
    if (changed) onChange(parse(last));
    deployedMs = changed ? MIN_DEPLOYED_MS : Math.min(deployedMs * GROWTH, MAX_DEPLOYED_MS);
    await sleep(isLocal ? localMs : deployedMs);
    if (document.hidden) await untilVisible();
  }
}

function parse<T>({ value, error }: Answer<string>): Answer<T> {
  try {
    return { value: value && JSON.parse(value), error };
  } catch {
    return { error: "The server's answer cannot be read." };
  }
}

/**
 * Fetches each URL now, and again while the page is visible: every `localMs` from `pixelquad serve`, and much less often
 * from anything else. A failure keeps the last good value.
 */
export function usePolled<T>(urls: string[], localMs: number): Map<string, Answer<T>> {
  const [answers, setAnswers] = useState(new Map<string, Answer<T>>());
  const key = [...new Set(urls)].sort().join(' ');
  useEffect(() => {
    const controller = new AbortController();
    for (const url of key.split(' ').filter(Boolean))
      poll<T>(url, localMs, controller.signal, (answer) => setAnswers((known) => new Map(known).set(url, answer)));
    return () => controller.abort();
  }, [key, localMs]);
  return answers;
}

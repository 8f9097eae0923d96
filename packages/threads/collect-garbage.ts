import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** Below this many bytes of buffers, a collection would cost more time than the memory is worth. */
const MIN_BYTES = 64 << 20;

let collect: (() => void) | undefined;

/**
 * Frees the buffers that a finished task has left. V8 would keep them until the next task had allocated about as much
 * again, which nearly doubles the peak memory of a job.
 */
export function collectGarbage(): void {
  if (process.memoryUsage().arrayBuffers < MIN_BYTES) return;
  if (!collect) {
    // The flag gives `gc` only to contexts that are made from now on.
    setFlagsFromString('--expose-gc');
    collect = runInNewContext('gc') as () => void;
  }
  collect();
}

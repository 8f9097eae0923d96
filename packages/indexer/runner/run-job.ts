import { jobPrefix } from '../../dataset/layout/keys.ts';
import { inParallel } from '../../store/parallel.ts';
import type { Store } from '../../store/store.ts';
import { advance } from '../job/advance.ts';
import { deleteUnder } from '../job/files.ts';
import type { JobRef, Outcome, Phase } from '../job/job.ts';
import type { Pool } from './pool.ts';

export interface Progress {
  phase: Phase;
  /** In bytes, vertices or tasks, as `unit` says. `total` is absent while an iterable is read. */
  done: number;
  total?: number;
  unit: 'bytes' | 'vertices' | 'tasks';
}

export interface RunOptions {
  onProgress?: (progress: Progress) => void;
  /** Called when a task ends. */
  onTask?: (task: { phase: Phase; ms: number }) => void;
  background?: boolean;
}

/** Runs a job to its end on a pool of threads. In the cloud, a state machine runs the same loop. */
export async function runJob(store: Store, pool: Pool, ref: JobRef, options: RunOptions): Promise<Outcome> {
  const { onProgress, onTask, background = false } = options;
  for (;;) {
    const next = await advance(store, ref);
    if (next.done) {
      await deleteUnder(store, jobPrefix(ref.name, ref.job));
      return next.outcome;
    }
    const { tasks, phase, sizes = tasks.map(() => 1) } = next;
    const unit = !next.sizes ? 'tasks' : phase === 'build' ? 'vertices' : 'bytes';
    const total = sizes.reduce((sum, size) => sum + size, 0);
    let done = 0;
    onProgress?.({ phase, done, total, unit });
    const run = async (index: number): Promise<void> => {
      let counted = 0;
      const count = (now: number): void => {
        done += Math.min(now, sizes[index]) - counted;
        counted = Math.min(now, sizes[index]);
        onProgress?.({ phase, done, total, unit });
      };
      const started = performance.now();
      await pool.run(tasks[index], background, count);
      count(sizes[index]);
      onTask?.({ phase, ms: performance.now() - started });
    };
    await inParallel([...tasks.keys()], run, pool.size);
  }
}

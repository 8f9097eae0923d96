import type { Store } from '../../store/store.ts';
import { Thread, threadScript } from '../../threads/thread.ts';
import type { Task } from '../job/job.ts';

interface Waiting {
  background: boolean;
  start(thread: Thread<Task, void>): void;
}

/** Runs one task at a time on each worker thread. With no workers, or a store in memory, tasks run on this thread. */
export class Pool {
  readonly size: number;
  private readonly store: Store;
  private readonly threads: Thread<Task, void>[];
  private readonly idle: Thread<Task, void>[];
  private readonly waiting: Waiting[] = [];
  private inBackground = 0;

  constructor(store: Store, workers: number) {
    const length = store.location === undefined ? 0 : workers;
    this.store = store;
    this.size = Math.max(1, length);
    this.threads = Array.from({ length }, () => new Thread(threadScript('index-worker'), store.location));
    this.idle = [...this.threads];
  }

  /** Starts two threads, which load their code while the job is planned. A small job would not use more. */
  warm(): void {
    for (const thread of this.idle.slice(-2)) thread.start();
  }

  /** Background tasks leave one thread free and yield to foreground tasks, so that appends stay quick. */
  async run(task: Task, background: boolean, onProgress?: (done: number) => void): Promise<void> {
    if (this.threads.length === 0) return (await import('../job/tasks.ts')).runTask(this.store, task, onProgress);
    const thread = await new Promise<Thread<Task, void>>((start) => {
      this.waiting.push({ background, start });
      this.dispatch();
    });
    try {
      await thread.call(task, onProgress);
    } finally {
      if (background) this.inBackground--;
      this.idle.push(thread);
      this.dispatch();
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.threads.map((thread) => thread.close()));
  }

  private dispatch(): void {
    while (this.idle.length > 0 && this.waiting.length > 0) {
      const urgent = this.waiting.findIndex(({ background }) => !background);
      if (urgent < 0 && this.inBackground >= Math.max(1, this.size - 1)) return;
      const [{ background, start }] = this.waiting.splice(Math.max(0, urgent), 1);
      if (background) this.inBackground++;
      start(this.idle.pop() as Thread<Task, void>);
    }
  }
}

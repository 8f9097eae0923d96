import { parentPort, Worker } from 'node:worker_threads';
import { DamagedIndexError, UnknownDatasetError, UserError } from '../core/validation/errors.ts';
import { StoreError } from '../store/store.ts';

/** Errors that keep their class on the way back from a thread, the most specific first. */
const ERRORS = [UnknownDatasetError, UserError, DamagedIndexError, StoreError];

type Reply<Result> = { id: number } & (
  | { progress: number }
  | { result: Result }
  | { error: { kind: number; name: string; message: string; stack?: string } }
);

interface Call<Result> {
  resolve(result: Result): void;
  reject(error: Error): void;
  onProgress?(done: number): void;
}

/** The URL of a worker's entry point, in the source tree or in the bundle. */
export function threadScript(name: string): URL {
  return new URL(import.meta.url.endsWith('.ts') ? `../api/workers/${name}.ts` : `./${name}.js`, import.meta.url);
}

/** Calls the function that a worker thread gave to `answerCalls`. An idle thread does not keep the process alive. */
export class Thread<Request, Result> {
  private readonly script: URL;
  private readonly data: unknown;
  private readonly calls = new Map<number, Call<Result>>();
  private worker?: Worker;
  private nextId = 0;

  constructor(script: URL, data?: unknown) {
    this.script = script;
    this.data = data;
  }

  get pending(): number {
    return this.calls.size;
  }

  /** Starts the thread, or starts it again if it has died. A call does this by itself. */
  start(): Worker {
    if (this.worker) return this.worker;
    // Flags of the host program, such as --input-type or --inspect, are not meant for our scripts.
    const worker = new Worker(this.script, { workerData: this.data, execArgv: [] });
    const fail = (error: Error): void => {
      if (this.worker !== worker) return;
      this.worker = undefined;
      for (const call of this.calls.values()) call.reject(error);
      this.calls.clear();
    };
    worker.on('message', (reply: Reply<Result>) => this.receive(reply));
    worker.on('error', fail);
    worker.on('exit', () => fail(new Error('A worker thread stopped before it had answered')));
    worker.unref();
    this.worker = worker;
    return worker;
  }

  call(request: Request, onProgress?: (done: number) => void): Promise<Result> {
    return new Promise((resolve, reject) => {
      const worker = this.start();
      worker.postMessage({ id: this.nextId, request });
      this.calls.set(this.nextId++, { resolve, reject, onProgress });
      worker.ref();
    });
  }

  async close(): Promise<void> {
    await this.worker?.terminate();
  }

  private receive(reply: Reply<Result>): void {
    const call = this.calls.get(reply.id);
    if ('progress' in reply) {
      call?.onProgress?.(reply.progress);
      return;
    }
    this.calls.delete(reply.id);
    if (this.calls.size === 0) this.worker?.unref();
    if ('result' in reply) {
      call?.resolve(reply.result);
      return;
    }
    const { kind, name, message, stack } = reply.error;
    call?.reject(Object.assign(new (ERRORS[kind] ?? Error)(message), { name, stack }));
  }
}

/** Runs in a worker thread, and answers the calls of the Thread that started it. */
export function answerCalls<Request, Result>(
  answer: (request: Request, onProgress: (done: number) => void) => Promise<Result>,
): void {
  const send = (reply: Reply<Result>): void => parentPort?.postMessage(reply);
  parentPort?.on('message', async ({ id, request }: { id: number; request: Request }) => {
    try {
      send({ id, result: await answer(request, (progress) => send({ id, progress })) });
    } catch (thrown) {
      const error = thrown instanceof Error ? thrown : new Error(String(thrown));
      const { name, message, stack } = error;
      send({ id, error: { kind: ERRORS.findIndex((type) => error instanceof type), name, message, stack } });
    }
  });
}

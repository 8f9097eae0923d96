/**
 * Shares tasks among workers and yields the results in order. A worker starts its next task only when its last result
 * is taken, which bounds the memory.
 */
export async function* inOrder<Task, Result>(
  tasks: Iterable<Task>,
  workers: readonly ((task: Task) => Promise<Result>)[],
): AsyncIterable<Result> {
  const iterator = tasks[Symbol.iterator]();
  const pending: Promise<Result>[] = [];
  let started = 0;
  const startNext = (): void => {
    const next = iterator.next();
    if (next.done) return;
    const result = workers[started++ % workers.length](next.value);
    // A failure is thrown when its turn comes.
    result.catch(() => {});
    pending.push(result);
  };
  for (const _ of workers) startNext();
  for (let first = pending.shift(); first; first = pending.shift()) {
    const result = await first;
    startNext();
    yield result;
  }
}

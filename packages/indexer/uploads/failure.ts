import { UserError } from '../../core/validation/errors.ts';
import { jobPrefix } from '../../dataset/layout/keys.ts';
import { READER_FLAGS } from '../../readers/base/flags.ts';
import { IncompleteInputError } from '../../readers/base/input.ts';
import type { Store } from '../../store/store.ts';
import type { JobRef, Task } from '../job/job.ts';
import { runTask } from '../job/tasks.ts';
import type { Status } from './status.ts';

/** A state may hold 256 KiB, and the cause of a failed execution 32 KiB. */
const MAX_CAUSE = 4000;

/** A step that the state machine has stopped retrying. */
export interface FailedStep {
  error: string;
  job?: string;
}

export type Failure = Pick<Status, 'state' | 'cause' | 'retry'>;

/** The two kinds have separate keys, so that one task's transient fault cannot overwrite another's input error. */
const failureKey = ({ name, job }: JobRef, kind: 'input' | 'fault') => `${jobPrefix(name, job)}failure-${kind}.json`;

/** Messages name command-line flags. An upload has none, so this adds the matching options of pixelquad.json. */
function withOptionNames(message: string): string {
  const flags = READER_FLAGS.map(({ flags, option }) => [flags.split(' ')[0], option]);
  const named = flags.filter(([flag]) => message.includes(flag)).map(([flag, option]) => `${flag} is "${option}"`);
  return named.length > 0 ? `${message} In the folder's pixelquad.json, ${named.join(' and ')}.` : message;
}

export function failureOf(error: unknown): Failure {
  const cause = (error instanceof UserError ? withOptionNames(error.message) : String(error)).slice(0, MAX_CAUSE);
  if (error instanceof IncompleteInputError) return { state: 'waiting', cause };
  return error instanceof UserError ? { state: 'failed', cause } : { state: 'failed', cause, retry: true };
}

/** A Distributed Map tells its parent that a task failed but not why, so the task leaves the cause in the store. */
export async function runRecorded(store: Store, task: Task): Promise<void> {
  try {
    await runTask(store, task);
  } catch (error) {
    const failure = failureOf(error);
    await store.put(failureKey(task, failure.retry ? 'fault' : 'input'), Buffer.from(JSON.stringify(failure)));
    // The state machine recognizes bad input by the name "UserError", which a subclass would override.
    throw failure.retry ? error : new UserError(failure.cause);
  }
}

/** Reads the cause that a task recorded. `job` is absent when the advance function failed, and not a task. */
export async function readFailure(store: Store, name: string, { error, job }: FailedStep): Promise<Failure> {
  for (const kind of ['input', 'fault'] as const) {
    const record = job && (await store.get(failureKey({ name, job }, kind)));
    if (record) return JSON.parse(new TextDecoder().decode(record.bytes));
  }
  const cause =
    `A step failed each time that it was tried (${error}). See the logs of the task and advance functions. ` +
    'If it ran out of time or memory, split the largest file into several.';
  return { state: 'failed', cause, retry: true };
}

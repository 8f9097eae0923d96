import { UserError } from '../../core/validation/errors.ts';
import { readHead } from '../../dataset/layout/head.ts';
import { checkDatasetName, jobPrefix } from '../../dataset/layout/keys.ts';
import type { ReadReport } from '../../readers/base/report.ts';
import { ConflictError, type Store } from '../../store/store.ts';
import { advance } from '../job/advance.ts';
import { deleteUnder, load, stepKey } from '../job/files.ts';
import { type JobRef, type JobRequest, type Phase, requestKey, startJob, type Task } from '../job/job.ts';
import type { Step } from '../job/step.ts';
import { runTask } from '../job/tasks.ts';
import { type FailedStep, failureOf, readFailure } from './failure.ts';
import { statusKey } from './keys.ts';
import { reconcile } from './reconcile.ts';
import { containsAll, fingerprint, listSources } from './sources.ts';
import { getStatus, type Status, type StoredStatus, writeStatus } from './status.ts';

/** An execution's history holds 25,000 events, and a round takes about a dozen. */
const MAX_ROUNDS = 1000;
const MAX_WARNINGS = 20;
/** These phases have one short task. Running it here saves a Map, and the task function needs no right to publish. */
const RUN_HERE: readonly Phase[] = ['plan', 'publish'];
const READING: readonly Phase[] = ['plan', 'scan', 'read'];

/** What passes between the states of the machine. With neither `tasks` nor `cause`, the runner is done. */
export interface Turn {
  name: string;
  /** The state machine adds these two: the id of its execution, and a step that it has stopped retrying. */
  runner?: string;
  failure?: FailedStep;
  /** The runner that handed over to this one. */
  succeeds?: string;
  round?: number;
  job?: string;
  phase?: Phase;
  /** The key of the list of tasks to run before the next turn, and for the log, their number. */
  tasks?: string;
  count?: number;
  /** Why this runner's last job failed. */
  cause?: string;
}

export interface Runners {
  start(turn: Turn): Promise<void>;
  isRunning(runner: string): Promise<boolean>;
}

/**
 * Works on a dataset until there are tasks to run, or its files and its manifest agree. Every event starts a runner.
 * The status names the one that owns the dataset, and the others exit. No upload is missed, because the owner lists the
 * files again after it releases the dataset. A turn may be repeated or killed at any point.
 */
export async function takeTurn(store: Store, runners: Runners, turn: Turn): Promise<Turn> {
  const { name, runner, round = 0 } = turn;
  checkDatasetName(name);
  if (round >= MAX_ROUNDS && !turn.failure) {
    await runners.start({ name, succeeds: runner });
    return { name };
  }
  for (let { failure } = turn; ; failure = undefined) {
    const stored = await getStatus(store, name);
    const transition = new Transition(store, { ...turn, failure }, stored);
    try {
      const next = await transition.apply(runners);
      if (next) return next;
    } catch (error) {
      // If another runner changed the status, it may have deleted the job's files too, so the error is ignored.
      if (!(error instanceof ConflictError) && (await getStatus(store, name))?.etag === stored?.etag) throw error;
    }
  }
}

/** Makes the one change that follows from a stored status. A method returns undefined to have the status read again. */
class Transition {
  readonly #store: Store;
  readonly #turn: Turn;
  readonly #stored: StoredStatus | undefined;

  constructor(store: Store, turn: Turn, stored: StoredStatus | undefined) {
    this.#store = store;
    this.#turn = turn;
    this.#stored = stored;
  }

  async apply(runners: Runners): Promise<Turn | undefined> {
    const { name, runner, succeeds } = this.#turn;
    const status = this.#stored?.status;
    if (status?.state !== 'running') return this.#begin(status);
    if (status.runner === runner)
      return status.job ? this.#drive(status, { name, job: status.job }) : this.#begin(status);
    if (status.runner && status.runner !== succeeds && (await runners.isRunning(status.runner))) return { name };
    return this.#write(status);
  }

  async #write(status: Omit<Status, 'updated'>): Promise<undefined> {
    const condition = this.#stored ? { ifMatch: this.#stored.etag } : { ifAbsent: true as const };
    await writeStatus(this.#store, this.#turn.name, { ...status, runner: this.#turn.runner }, condition);
  }

  async #begin(status: Status | undefined): Promise<Turn | undefined> {
    const store = this.#store;
    const { name, runner, failure } = this.#turn;
    const listing = await listSources(store, name);
    const sources = fingerprint(listing);
    const isOwn = status?.runner === runner;
    // An outcome stands until the files change. So a late event neither repeats a failure nor undoes a rollback.
    if (status?.sources === sources && status.state !== 'running' && (isOwn || !status.retry)) {
      return { name, cause: isOwn && status.state === 'failed' ? status.cause : undefined };
    }
    if (failure && !failure.job) return this.#write({ ...(await readFailure(store, name, failure)), sources });

    const head = (await readHead(store, name))?.manifest;
    const warnings = status?.state === 'running' ? status.warnings : undefined;
    let job: string | undefined;
    try {
      const request = await reconcile(store, { name, head, listing });
      if (request) {
        ({ job } = await startJob(store, request));
        return await this.#write({ state: 'running', sources, job, action: request.action, warnings });
      }
    } catch (error) {
      if (job && error instanceof ConflictError) await deleteUnder(store, jobPrefix(name, job));
      if (!(error instanceof UserError)) throw error;
      return this.#write({ ...failureOf(error), sources });
    }
    if (head?.sources) return this.#write({ state: 'published', sources, version: head.version, warnings });
    if (listing.length > 0)
      return this.#write({ state: 'waiting', sources, cause: 'No data file has been uploaded yet.' });
    if (!status) return { name };
    await store.delete([statusKey(name)]);
    return undefined;
  }

  async #drive(status: Status, ref: JobRef): Promise<Turn | undefined> {
    const store = this.#store;
    const { failure, round = 0 } = this.#turn;
    const { sources } = status;
    const end = async (next: Omit<Status, 'updated' | 'sources'>): Promise<undefined> => {
      await this.#write({ ...next, sources });
      await deleteUnder(store, jobPrefix(ref.name, ref.job));
    };
    if (failure && (failure.job ?? ref.job) === ref.job) return end(await readFailure(store, ref.name, failure));

    let isChecked = this.#turn.job === ref.job && !READING.includes(this.#turn.phase ?? 'read');
    try {
      for (;;) {
        const next = await advance(store, ref);
        if (next.done) return await end({ state: 'running', warnings: warningsOf(status, next.outcome) });
        if (!isChecked && !READING.includes(next.phase)) {
          if (!(await this.#inputsAreUnchanged(ref))) return await end({ state: 'running' });
          isChecked = true;
        }
        if (!RUN_HERE.includes(next.phase)) {
          const tasks = `${jobPrefix(ref.name, ref.job)}tasks.json`;
          await store.put(tasks, Buffer.from(JSON.stringify(next.tasks)));
          return { ...ref, round: round + 1, phase: next.phase, tasks, count: next.tasks.length };
        }
        if (next.phase === 'publish') await refuseBlank(store, next.tasks[0]);
        for (const task of next.tasks) await runTask(store, task);
      }
    } catch (error) {
      if (error instanceof UserError) return end(failureOf(error));
      throw error;
    }
  }

  /** A file that was overwritten while its ranges were read would give a mixture of the two. */
  async #inputsAreUnchanged(ref: JobRef): Promise<boolean> {
    const { inputs = [], sources = [] } = await load<JobRequest>(this.#store, requestKey(ref));
    const keys = new Set(inputs.map(({ key }) => key));
    const read = sources.filter(({ key }) => keys.has(key));
    return containsAll(await listSources(this.#store, ref.name), read);
  }
}

const describeSkips = ({ skips }: ReadReport): string[] =>
  Object.entries(skips).map(([reason, { count, first }]) => `${count} skipped, ${reason}: ${first.join(', ')}`);

/** Nobody watches an upload's warnings, so files with no usable row must not take the place of a map. */
async function refuseBlank(store: Store, task: Task): Promise<void> {
  const { action, summary, report } = (await load<Step>(store, stepKey(task, task.step))).state;
  const skipped = describeSkips(report);
  if (action !== 'index' || summary?.features !== 0 || skipped.length === 0) return;
  throw new UserError(`Every row was skipped (${skipped.join('; ')}). Mend the files and upload them again.`);
}

function warningsOf({ warnings: earlier = [] }: Status, report: ReadReport): string[] | undefined {
  const all = [...new Set([...earlier, ...describeSkips(report), ...report.warnings])].slice(-MAX_WARNINGS);
  return all.length > 0 ? all : undefined;
}

import { UserError } from '../../core/validation/errors.ts';
import { readHead } from '../../dataset/layout/head.ts';
import { checkDatasetName, jobPrefix } from '../../dataset/layout/keys.ts';
import type { Manifest, SourceFile } from '../../dataset/layout/manifest.ts';
import type { ReadReport } from '../../readers/base/report.ts';
import { ConflictError, type Store } from '../../store/store.ts';
import { advance } from '../job/advance.ts';
import { deleteUnder, load, loadIfThere } from '../job/files.ts';
import { type JobRef, type JobRequest, type Phase, requestKey, startJob } from '../job/job.ts';
import { describeSkips } from '../job/reading-steps.ts';
import { runTask } from '../job/tasks.ts';
import { type FailedStep, type Failure, failureOf, readFailure } from './failure.ts';
import { optionsKey, statusKey } from './keys.ts';
import { reconcile } from './reconcile.ts';
import { Uploads } from './set-aside.ts';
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
  /** Why this runner's last job failed, or why a file is set aside. It fails the execution, which raises an alarm. */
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
    const { setAside = this.#stored?.status.setAside } = status;
    const next = { ...status, setAside: setAside?.length ? setAside : undefined, runner: this.#turn.runner };
    await writeStatus(this.#store, this.#turn.name, next, condition);
  }

  /** If a failure is about one of the files in `read`, the run goes on without that file. Otherwise the run ends. */
  async #afterFailure(failure: Failure, read: readonly SourceFile[]): Promise<Omit<Status, 'updated' | 'sources'>> {
    const { name } = this.#turn;
    const { state, setAside, warnings } = this.#stored?.status ?? {};
    const uploads = new Uploads(name, await listSources(this.#store, name), setAside);
    const indexed = (await readHead(this.#store, name))?.manifest.sources ?? [];
    const blamed = failure.retry ? undefined : uploads.blame(failure, read, indexed);
    if (!blamed) return { ...failure, setAside: uploads.setAside };
    return {
      state: 'running',
      warnings: state === 'running' ? warnings : undefined,
      setAside: blamed === 'changed' ? uploads.setAside : [...uploads.setAside, blamed],
    };
  }

  async #begin(status: Status | undefined): Promise<Turn | undefined> {
    const store = this.#store;
    const { name, runner, failure } = this.#turn;
    const listing = await listSources(store, name);
    const sources = fingerprint(listing);
    const isOwn = status?.runner === runner;
    // An outcome stands until the files change. So a late event neither repeats a failure nor undoes a rollback.
    if (status?.sources === sources && status.state !== 'running' && (isOwn || !status.retry)) {
      return { name, cause: isOwn && status.state !== 'waiting' ? status.cause : undefined };
    }
    if (failure && !failure.job) return this.#write({ ...(await readFailure(store, name, failure)), sources });

    const head = (await readHead(store, name))?.manifest;
    const warnings = status?.state === 'running' ? status.warnings : undefined;
    const uploads = new Uploads(name, listing, status?.setAside);
    const { setAside } = uploads;
    let job: string | undefined;
    try {
      const request = await reconcile(store, uploads, head);
      if (request) {
        ({ job } = await startJob(store, request));
        return await this.#write({ state: 'running', sources, job, action: request.action, warnings, setAside });
      }
    } catch (error) {
      if (job && error instanceof ConflictError) await deleteUnder(store, jobPrefix(name, job));
      if (!(error instanceof UserError)) throw error;
      return this.#write({ ...(await this.#afterFailure(failureOf(error), listing)), sources });
    }
    if (head?.sources || listing.length > 0) {
      return this.#write({ ...outcomeOf(uploads, head), sources, warnings, setAside });
    }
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
    const fail = async (cause: Failure): Promise<undefined> => {
      const request = await loadIfThere<JobRequest>(store, requestKey(ref));
      return end(await this.#afterFailure(cause, request?.sources ?? []));
    };
    if (failure && (failure.job ?? ref.job) === ref.job) return fail(await readFailure(store, ref.name, failure));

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
        for (const task of next.tasks) await runTask(store, task);
      }
    } catch (error) {
      if (error instanceof UserError) return fail(failureOf(error));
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

/** The state of a dataset that needs no more jobs. */
function outcomeOf(uploads: Uploads, head: Manifest | undefined): Pick<Status, 'state' | 'version' | 'cause'> {
  const { name, listing, setAside } = uploads;
  const version = head?.sources && head.version;
  const bad = setAside.find(({ waiting }) => !waiting);
  if (bad) {
    const good = listing.filter(({ key }) => !uploads.isSetAside(key));
    const hasGoodFile = good.some(({ key }) => key !== optionsKey(name)) && containsAll(head?.sources ?? [], good);
    return { state: hasGoodFile ? 'published' : 'failed', version, cause: bad.cause };
  }
  if (version && setAside.length === 0) return { state: 'published', version };
  return { state: 'waiting', version, cause: setAside.at(0)?.cause ?? 'No data file has been uploaded yet.' };
}

function warningsOf({ warnings: earlier = [] }: Status, report: ReadReport): string[] | undefined {
  const all = [...new Set([...earlier, ...describeSkips(report), ...report.warnings])].slice(-MAX_WARNINGS);
  return all.length > 0 ? all : undefined;
}

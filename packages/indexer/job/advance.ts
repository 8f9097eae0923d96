import { UnknownDatasetError } from '../../core/validation/errors.ts';
import { readHeadToReplace } from '../../dataset/layout/head.ts';
import type { Segment } from '../../dataset/layout/manifest.ts';
import type { Scan } from '../../readers/plan/plan.ts';
import { inParallel } from '../../store/parallel.ts';
import type { Store } from '../../store/store.ts';
import type { WrittenChunks } from '../input/chunk-writer.ts';
import { DEFAULT_LEAF_SIZE } from '../tree/leaf-size.ts';
import type { Region } from '../tree/partition.ts';
import type { GrownTree } from '../tree/tree.ts';
import { dueForCompaction } from '../versions/compaction.ts';
import { optionsForAppend } from './append-options.ts';
import { deleteUnder, load, loadIfThere, resultKey, saveOnce, stepKey, stepsPrefix } from './files.ts';
import { type JobRef, type JobRequest, type Outcome, type Phase, requestKey, type Task } from './job.ts';
import { afterBuild, afterGeneralizing, afterMerge, afterPartition, startMerging } from './merging-steps.ts';
import { afterPublish, type Publication } from './publishing.ts';
import { afterPlan, afterRead, afterScan, type Plan } from './reading-steps.ts';
import type { JobState, Step } from './step.ts';

export type Advance =
  { done: false; tasks: Task[]; phase: Phase; sizes?: Step['sizes'] } | { done: true; outcome: Outcome };

/** The tasks that a job needs next. They are independent, and it is safe to call this, or run one, any number of times. */
export async function advance(store: Store, { name, job }: JobRef): Promise<Advance> {
  const ref = { name, job };
  let number = -1;
  for await (const _ of store.list(stepsPrefix(ref))) number++;
  let step =
    number >= 0
      ? await load<Step>(store, stepKey(ref, number))
      : await saveOnce(store, stepKey(ref, ++number), await firstStep(store, ref));
  for (;;) {
    const { work, sizes } = step;
    if (work.kind === 'done') return { done: true, outcome: work.outcome };
    const tasks = work.tasks.map((_, index) => ({ ...ref, step: number, index }));
    const results = await inParallel(tasks, (task) => loadIfThere<unknown>(store, resultKey(task)));
    const missing = tasks.filter(({ index }) => results[index] === undefined);
    if (missing.length > 0) {
      return {
        done: false,
        tasks: missing,
        phase: work.kind,
        sizes: sizes && missing.map(({ index }) => sizes[index]),
      };
    }
    step = await saveOnce(store, stepKey(ref, ++number), await nextStep(store, step, results));
    await inParallel(step.garbage ?? [], (prefix) => deleteUnder(store, prefix));
  }
}

async function firstStep(store: Store, ref: JobRef): Promise<Step> {
  const { action, inputs = [], written, full, ...request } = await load<JobRequest>(store, requestKey(ref));
  const head = (await readHeadToReplace(store, ref.name, action === 'index'))?.manifest;
  const onto = action === 'index' ? undefined : head;
  const options = optionsForAppend(request.options ?? {}, onto);
  const state: JobState = {
    ...ref,
    action,
    sources: request.sources,
    appendId: request.appendId,
    base: request.base,
    options,
    leafSize: options.leafSize ?? DEFAULT_LEAF_SIZE,
    generalize: options.generalize,
    since: head?.version ?? null,
    fields: onto?.fields ?? [],
    report: { skips: {}, warnings: [] },
    chunks: [],
    replaces: [],
    rounds: 0,
  };
  if (written) return afterRead(state, written.summary.fields, [written], head);
  if (action !== 'compact') {
    return inputs.length > 0
      ? { state, work: { kind: 'plan', tasks: [{ inputs }] } }
      : afterRead(state, state.fields, [], head);
  }
  if (!head)
    throw new UnknownDatasetError(
      `There is no data set "${ref.name}" to compact. "pixelquad list" shows those that there are.`,
    );
  const replaces = full ? head.segments : dueForCompaction(head.segments);
  if (replaces.length > 1) return startMerging({ ...state, replaces }, replaces);
  return afterPublish(state, null, { manifest: head, published: false });
}

/** Results come back as JSON, in the shape that `runTask` gave them for the step's kind. */
async function nextStep(store: Store, { state, work }: Step, results: unknown[]): Promise<Step> {
  switch (work.kind) {
    case 'plan':
      return afterPlan(state, results[0] as Plan);
    case 'scan':
      return afterScan(state, work, results as Scan[]);
    case 'read':
      return afterRead(
        state,
        work.specs,
        results as WrittenChunks[],
        (await readHeadToReplace(store, state.name, true))?.manifest,
      );
    case 'build':
      return afterBuild(state, results as GrownTree[]);
    case 'partition':
      return afterPartition(state, work.tasks, work.resume, results as Region[][]);
    case 'merge':
      return afterMerge(state, work.groups, results as GrownTree[]);
    case 'overview':
      return afterGeneralizing(store, state, results[0] as Segment, []);
    case 'generalise':
      return afterGeneralizing(store, state, work.segment, [...work.results, results]);
    case 'publish':
      return afterPublish(state, work.tasks[0], results[0] as Publication);
    case 'done':
      return { state, work };
  }
}

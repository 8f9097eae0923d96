import { UnknownDatasetError } from '../../core/validation/errors.ts';
import { readHeadToReplace } from '../../dataset/layout/head.ts';
import type { Segment } from '../../dataset/layout/manifest.ts';
import { isSliced } from '../../dataset/slices/axes.ts';
import type { Scan } from '../../readers/plan/plan.ts';
import { inParallel } from '../../store/parallel.ts';
import type { Store } from '../../store/store.ts';
import type { WrittenChunks } from '../input/chunk-writer.ts';
import type { Duplicates } from '../input/duplicates.ts';
import { joinOverlay, MIN_LEAVES, type OverlayPart, planOverlay } from '../overlay/write-overlay.ts';
import { afterSlicingRound, firstSlicingRound } from '../slices/job.ts';
import { DEFAULT_LEAF_SIZE } from '../tree/leaf-size.ts';
import type { Region } from '../tree/partition.ts';
import type { GrownTree } from '../tree/tree.ts';
import { dueForCompaction } from '../versions/compaction.ts';
import { optionsForAppend } from './append-options.ts';
import { afterExtract, afterSearch, afterSegment, nextChange, startReplacing } from './changing-steps.ts';
import { deleteUnder, load, loadIfThere, resultKey, saveOnce, stepKey, stepsPrefix } from './files.ts';
import { type JobRef, type JobRequest, type Outcome, type Phase, requestKey, type Task } from './job.ts';
import { mergeSettingsOf } from './merge-options.ts';
import {
  afterBuild,
  afterGeneralizing,
  afterMerge,
  afterOverview,
  afterPartition,
  withBlobs,
} from './merging-steps.ts';
import { afterPublish, type Publication } from './publishing.ts';
import {
  afterBundlingRound,
  afterDeduplicate,
  afterKeys,
  afterPlan,
  afterRead,
  afterScan,
  type Plan,
} from './reading-steps.ts';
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
    step = await saveOnce(store, stepKey(ref, ++number), await stepAfter(store, step, results));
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
    dryRun: request.dryRun,
    options,
    leafSize: options.leafSize ?? DEFAULT_LEAF_SIZE,
    generalize: options.generalize,
    ...mergeSettingsOf(options),
    hasSources: onto ? onto.hasSources : request.sources && !options.generalize,
    since: head?.version ?? null,
    fields: onto?.fields ?? [],
    key: onto?.key,
    time: onto?.time,
    facets: onto?.facets,
    report: { skips: {}, warnings: [] },
    chunks: [],
    stage: 0,
    replaces: [],
    intact: [],
    rounds: 0,
    selections: request.selection ? [request.selection] : [],
    matches: {},
    searched: [],
    replacements: [],
  };
  if (written) return afterRead(state, written.summary.fields, [written], head);
  if (action === 'index' || action === 'append') {
    return inputs.length > 0
      ? { state, work: { kind: 'plan', tasks: [{ inputs }] } }
      : afterRead(state, state.fields, [], head);
  }
  if (!head)
    throw new UnknownDatasetError(
      `There is no data set "${ref.name}" to ${action === 'delete' ? 'delete from' : action}. "pixelquad list" shows those that there are.`,
    );
  if (action === 'delete') return nextChange(store, state);
  const replaces = full ? head.segments : dueForCompaction(head.segments);
  if (replaces.length > 1 || replaces[0]?.deletions) return startReplacing(state, replaces);
  return afterPublish(state, { manifest: head, published: false, removed: 0 });
}

/** The phases with which the building of a segment may end. */
const BUILDING_PHASES: readonly string[] = ['overview', 'archive', 'generalise', 'hash'] satisfies Phase[];

async function stepAfter(store: Store, step: Step, results: unknown[]): Promise<Step> {
  const next = await nextStep(store, step, results);
  if (next && 'work' in next) return next;
  const { state, work } = step;
  // A segment that has just been built gets its key hashes and then its slices, which are made from its blobs.
  if (next && BUILDING_PHASES.includes(work.kind)) {
    const isHashed = state.key !== undefined && next.vertices >= MIN_LEAVES * state.leafSize;
    if (isHashed && !next.keyHashes) return { state, work: { kind: 'hash', tasks: next.shards, segment: next } };
    if (isSliced(state)) return { state, work: { kind: 'slice', ...firstSlicingRound(next) } };
  }
  return afterSegment(store, state, next);
}

/**
 * Gives the next step, or else the segment that is finished. Results come back as JSON, in the shape that `runTask`
 * gave them for the step's kind.
 */
async function nextStep(store: Store, { state, work }: Step, results: unknown[]): Promise<Step | Segment | null> {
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
    case 'keys':
      return afterKeys(state, results as Duplicates[]);
    case 'deduplicate':
      return afterDeduplicate(state, results as WrittenChunks[]);
    case 'bundle':
      return afterBundlingRound(state, work.tasks, results);
    case 'hash':
      return withBlobs(work.segment, 'keyHashes', results as number[]);
    case 'search':
      return afterSearch(store, state, work.tasks, results as number[]);
    case 'recount':
      return { state, work: { kind: 'overlay', tasks: planOverlay(state.replaces[0]) } };
    case 'overlay':
      return joinOverlay(results as OverlayPart[]);
    case 'extract':
      return afterExtract(state, results as WrittenChunks[], work.isFresh);
    case 'build':
      return results.length > 0 || state.intact.length > 0 ? afterBuild(state, results as GrownTree[]) : null;
    case 'partition':
      return afterPartition(state, work.tasks, work.resume, results as Region[][]);
    case 'merge':
      return afterMerge(state, work.groups, results as GrownTree[]);
    case 'overview':
      return afterOverview(store, state, results[0] as Segment);
    case 'archive':
      return afterGeneralizing(store, state, withBlobs(work.segment, 'archive', results as number[]), []);
    case 'generalise':
      return afterGeneralizing(store, state, work.segment, [...work.results, results]);
    case 'slice': {
      const next = afterSlicingRound(state.name, work, results);
      return 'tasks' in next ? { state, work: { kind: 'slice', ...next } } : next;
    }
    case 'publish': {
      const publication = results[0] as Publication;
      return publication.isOvertaken ? nextChange(store, state) : afterPublish(state, publication);
    }
    case 'done':
      return { state, work };
  }
}

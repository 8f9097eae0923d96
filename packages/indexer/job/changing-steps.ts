import { emptyField, extendField } from '../../core/fields/field-types.ts';
import { readHeadToReplace } from '../../dataset/layout/head.ts';
import { type Manifest, revisionOf, type Segment } from '../../dataset/layout/manifest.ts';
import { inParallel } from '../../store/parallel.ts';
import type { Store } from '../../store/store.ts';
import { countWithoutSearch } from '../changes/count.ts';
import { planExtraction } from '../changes/extract.ts';
import { type SegmentShard, shardsOf } from '../changes/leaves.ts';
import type { WrittenChunks } from '../input/chunk-writer.ts';
import { overlayCapacity } from '../overlay/write-overlay.ts';
import { planChange } from './change-plan.ts';
import { chunksPrefix, scratchPrefix } from './files.ts';
import { startMerging } from './merging-steps.ts';
import { startBuilding, sumOf } from './reading-steps.ts';
import type { JobState, Step } from './step.ts';

/** Records a finished segment, or null if it would have no features, and plans the next step. */
export async function afterSegment(store: Store, before: JobState, segment: Segment | null): Promise<Step> {
  const { replaces, matches } = before;
  const state: JobState = { ...before, stage: before.stage + 1, chunks: [], built: undefined, rounds: 0 };
  if (segment) state.matches = { ...matches, [revisionOf(segment)]: 0 };
  if (replaces.length === 0) state.own = segment ?? undefined;
  else {
    const removed = replaces.reduce((sum, { features }) => sum + features, 0) - (segment?.features ?? 0);
    state.replacements = [...state.replacements, { replaces: replaces.map(revisionOf), segment, removed }];
  }
  const step = await nextChange(store, state);
  return { ...step, garbage: [...(step.garbage ?? []), chunksPrefix(before), scratchPrefix(before)] };
}

export function afterSearch(store: Store, state: JobState, tasks: SegmentShard[], counts: number[]): Promise<Step> {
  const matches = { ...state.matches };
  for (const [index, { segment }] of tasks.entries()) matches[revisionOf(segment)] += counts[index];
  return nextChange(store, { ...state, matches });
}

/** The next step towards changing the latest version. */
export async function nextChange(store: Store, before: JobState): Promise<Step> {
  const head = (await readHeadToReplace(store, before.name, before.action === 'index'))?.manifest;
  const plan = planChange(before, head);
  if (!head || plan.next === 'publish' || plan.next === 'decline') {
    return { state: before, work: { kind: 'publish', tasks: [null] } };
  }
  // Other appends may have listed more categories since the job began.
  const fields = head.fields.map((field, i) => extendField(field, before.fields[i]));
  const state = { ...before, fields };
  switch (plan.next) {
    case 'search':
      return startSearch(store, state, head, plan.segments);
    case 'merge':
      return startReplacing(state, plan.segments, (segment) => !plan.isFresh && !segment.deletions, plan.isFresh);
    case 'remove': {
      const { segment } = plan;
      const selected = state.matches[revisionOf(segment)];
      if (selected === segment.features) return afterSegment(store, { ...state, replaces: [segment] }, null);
      if (selected > overlayCapacity(segment, state.leafSize)) return startReplacing(state, [segment], () => false);
      const sizes = segment.shards.map(({ bytes }) => bytes);
      return { state: { ...state, replaces: [segment] }, work: { kind: 'recount', tasks: segment.shards }, sizes };
    }
  }
}

async function startSearch(store: Store, before: JobState, head: Manifest, segments: Segment[]): Promise<Step> {
  const state = { ...before, matches: { ...before.matches }, searched: [...before.searched] };
  const counts = await inParallel(segments, (segment) => countWithoutSearch(store, head, segment, state.selections));
  const tasks = segments.flatMap((segment, index) => {
    state.matches[revisionOf(segment)] = counts[index] ?? 0;
    if (counts[index] !== undefined) return [];
    state.searched.push(revisionOf(segment));
    const maxHits = overlayCapacity(segment, state.leafSize);
    return shardsOf(segment).map((shard, i) => ({ ...shard, maxHits, hashBytes: segment.keyHashes?.[i] }));
  });
  return { state, work: { kind: 'search', tasks }, sizes: tasks.map(({ shard }) => shard.bytes) };
}

/** Starts to make one segment out of published ones. */
export function startReplacing(
  before: JobState,
  replaces: Segment[],
  isIntact = (segment: Segment): boolean => !segment.deletions,
  isFresh = false,
): Step {
  const state = { ...before, replaces, intact: replaces.filter(isIntact) };
  const tasks = replaces.flatMap((segment) => (isIntact(segment) ? [] : planExtraction(state.name, segment)));
  if (tasks.length === 0) return startMerging(state, replaces);
  const sizes = tasks.map((task) => ('key' in task ? task.bytes : task.shard.bytes));
  return { state, work: { kind: 'extract', tasks, isFresh }, sizes };
}

export function afterExtract(state: JobState, parts: WrittenChunks[], isFresh: boolean): Step {
  const fields = isFresh ? state.fields.map(emptyField) : state.fields;
  return startBuilding({ ...state, fields, chunks: parts.flatMap((part) => part.chunks) }, sumOf(fields, parts));
}

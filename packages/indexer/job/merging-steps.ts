import { segmentPrefix } from '../../dataset/layout/keys.ts';
import type { Segment } from '../../dataset/layout/manifest.ts';
import type { Site } from '../../dataset/layout/site.ts';
import { isSliced } from '../../dataset/slices/axes.ts';
import { type GeneralizeContext, planGeneralization } from '../../generalize/build/job.ts';
import { parseFactor } from '../../generalize/merge/importance.ts';
import { addOverview, type BareSegment } from '../../stats/build/overview.ts';
import { inParallel } from '../../store/parallel.ts';
import type { Store } from '../../store/store.ts';
import { planArchive } from '../changes/archive.ts';
import { positionOf } from '../input/implied-fields.ts';
import { loadSummary, saveSummary } from '../summary/segment-summary.ts';
import { addSummaries, emptySummary } from '../summary/summary.ts';
import { MAX_SHARD_BYTES, type Region } from '../tree/partition.ts';
import { type GrownTree, joinShards, type Tree, treeBytes } from '../tree/tree.ts';
import { chunksPrefix, scratchPrefix } from './files.ts';
import { type Group, type JobState, type MergeState, type Step, treePrefix } from './step.ts';

/** No task reads more trees than this, so none grows with the data. Larger jobs merge in more rounds. */
const MAX_FAN_IN = 256;
/**
 * Lines that run close together for a long way could be split almost without end. Splitting stops once a segment
 * takes this many bytes per vertex and more than FLOOR_BYTES. Tiles below the unsplit nodes are slower but exact.
 */
const MAX_BYTES_PER_VERTEX = 100;
const FLOOR_BYTES = 2e9;
const MAX_ROUNDS = 16;

/** The features and vertices of the segment that the job is making. */
function totalsOf({ built, intact }: MergeState): Pick<Segment, 'features' | 'vertices'> {
  const parts = built ? [built, ...intact] : intact;
  return {
    features: parts.reduce((sum, part) => sum + part.features, 0),
    vertices: parts.reduce((sum, part) => sum + part.vertices, 0),
  };
}

export function startMerging(before: JobState, trees: readonly Tree[], resume = true): Step {
  const state = { ...before, rounds: before.rounds + 1 };
  const size = Math.ceil(trees.length / Math.ceil(trees.length / MAX_FAN_IN));
  const tasks: Group[] = [];
  for (let first = 0; first < trees.length; first += size) {
    const members = trees
      .slice(first, first + size)
      .map(({ id, shards, isIntermediate }) => ({ id, shards, isIntermediate }));
    tasks.push({ id: `${treePrefix(state)}-m${state.rounds}-${tasks.length}`, trees: members });
  }
  return { state, work: { kind: 'partition', tasks, resume } };
}

export function afterPartition(state: JobState, groups: Group[], resume: boolean, regions: Region[][]): Step {
  const tasks = regions.flatMap((list, group) => list.map((region) => ({ group, region })));
  return { state, work: { kind: 'merge', tasks, groups, resume }, sizes: tasks.map(({ region }) => region.weight) };
}

export function afterMerge(state: JobState, groups: Group[], parts: GrownTree[]): Step {
  const trees = groups.map(({ id }) => joinShards(parts.filter((part) => part.id === id)));
  const merged = groups
    .flatMap((group) => group.trees)
    .filter(({ id }) => !state.intact.some((kept) => kept.id === id));
  return { ...afterTrees(state, trees), garbage: merged.map(({ id }) => segmentPrefix(state.name, id)) };
}

/** There is at least one tree, or an intact segment to merge. */
export function afterBuild(state: JobState, trees: GrownTree[]): Step {
  const step = state.intact.length > 0 ? startMerging(state, [...state.intact, ...trees]) : afterTrees(state, trees);
  // Generalization and the archive read the chunks again.
  if (state.generalize || state.chunks.some(({ hasPaths }) => hasPaths)) return step;
  return { ...step, state: { ...step.state, chunks: [] }, garbage: [chunksPrefix(state)] };
}

function afterTrees(state: JobState, trees: GrownTree[]): Step {
  const totals = totalsOf(state);
  const bytes = trees.reduce((sum, tree) => sum + treeBytes(tree), 0);
  const resume = state.rounds < MAX_ROUNDS && bytes < Math.max(FLOOR_BYTES, MAX_BYTES_PER_VERTEX * totals.vertices);
  const [tree] = trees;
  const isUnsharded = state.rounds === 0 && treeBytes(tree) > (state.options.shardBytes ?? MAX_SHARD_BYTES);
  if (trees.length > 1 || isUnsharded || (resume && tree.unfinished > 0)) return startMerging(state, trees, resume);
  const segment = { id: tree.id, ...totals, bytes: treeBytes(tree), shards: tree.shards };
  return { state, work: { kind: 'overview', tasks: [segment] } };
}

/** Adds the overview and the summary to the segment that the job is making. */
export async function describeSegment(site: Site, state: JobState, bare: BareSegment): Promise<Segment> {
  const { fields, intact, built = emptySummary(fields) } = state;
  const segment = await addOverview(site, bare, fields);
  if (state.generalize || intact.some(({ summary }) => summary === undefined)) return segment;
  const parts = await inParallel(intact, (part) => loadSummary(site, part));
  return saveSummary(
    site,
    segment,
    parts.reduce((sum, part) => addSummaries(sum, part), built),
  );
}

export function generalizeContext(store: Store, state: JobState, segment: Segment): GeneralizeContext | undefined {
  const { name, generalize: method, fields, chunks, intact } = state;
  const scratch = scratchPrefix(state);
  const importance = (state.importance ?? [])
    .map(parseFactor)
    .map((factor) => ({ ...factor, field: positionOf(fields, factor.name) }));
  const mergeBy = state.mergeBy === undefined ? undefined : positionOf(fields, state.mergeBy);
  return (
    method && { store, name, segment: segment.id, scratch, method, fields, importance, mergeBy, chunks, merged: intact }
  );
}

export function afterOverview(
  store: Store,
  state: JobState,
  segment: Segment,
): Promise<Step | Segment> | Step | Segment {
  // Deletions and slices need the archive.
  const tasks =
    segment.summary !== undefined || isSliced(state) ? planArchive(state.name, state.chunks, state.intact) : [];
  return tasks.length > 0
    ? { state, work: { kind: 'archive', tasks, segment } }
    : afterGeneralizing(store, state, segment, []);
}

export const withBlobs = (segment: Segment, member: 'archive' | 'keyHashes', sizes: number[]): Segment => ({
  ...segment,
  bytes: sizes.reduce((sum, bytes) => sum + bytes, segment.bytes),
  [member]: sizes,
});

/** Gives the next round of generalization, or the finished segment. `results` holds those of each round so far. */
export async function afterGeneralizing(
  store: Store,
  state: JobState,
  segment: Segment,
  results: unknown[][],
): Promise<Step | Segment> {
  const context = generalizeContext(store, state, segment);
  if (!context) return segment;
  const plan = await planGeneralization(context, results.length, results);
  if ('tasks' in plan) return { state, work: { kind: 'generalise', tasks: plan.tasks, segment, results } };
  const { generalisation } = plan;
  const bytes = generalisation.blobs.reduce((sum, blob) => sum + blob.bytes, segment.bytes);
  return { ...segment, bytes, generalisation };
}

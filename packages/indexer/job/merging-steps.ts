import { segmentPrefix } from '../../dataset/layout/keys.ts';
import type { Segment } from '../../dataset/layout/manifest.ts';
import { type GeneralizeContext, planGeneralization } from '../../generalize/build/job.ts';
import type { Store } from '../../store/store.ts';
import { MAX_SHARD_BYTES, type Region } from '../tree/partition.ts';
import { type GrownTree, joinShards, type Tree, treeBytes } from '../tree/tree.ts';
import { chunksPrefix, scratchPrefix } from './files.ts';
import type { Group, JobState, Step } from './step.ts';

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
function totalsOf({
  summary,
  replaces,
}: Pick<JobState, 'summary' | 'replaces'>): Pick<Segment, 'features' | 'vertices'> {
  const parts = summary ? [summary, ...replaces] : replaces;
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
    tasks.push({ id: `${state.job}-m${state.rounds}-${tasks.length}`, trees: members });
  }
  return { state, work: { kind: 'partition', tasks, resume } };
}

export function afterPartition(state: JobState, groups: Group[], resume: boolean, regions: Region[][]): Step {
  const tasks = regions.flatMap((list, group) => list.map((region) => ({ group, region })));
  return { state, work: { kind: 'merge', tasks, groups, resume }, sizes: tasks.map(({ region }) => region.weight) };
}

export function afterMerge(state: JobState, groups: Group[], parts: GrownTree[]): Step {
  const trees = groups.map(({ id }) => joinShards(parts.filter((part) => part.id === id)));
  const kept = new Set([state.own, ...state.replaces].map((segment) => segment?.id));
  const merged = groups.flatMap((group) => group.trees).filter(({ id }) => !kept.has(id));
  const step = afterTrees(state, trees);
  return { ...step, garbage: merged.map(({ id }) => segmentPrefix(state.name, id)) };
}

export function afterBuild(state: JobState, trees: GrownTree[]): Step {
  if (state.generalize) return afterTrees(state, trees);
  return { ...afterTrees({ ...state, chunks: [] }, trees), garbage: [chunksPrefix(state)] };
}

function afterTrees(state: JobState, trees: GrownTree[]): Step {
  if (trees.length === 0) return { state, work: { kind: 'publish', tasks: [null] } };
  const totals = totalsOf(state);
  const bytes = trees.reduce((sum, tree) => sum + treeBytes(tree), 0);
  const resume = state.rounds < MAX_ROUNDS && bytes < Math.max(FLOOR_BYTES, MAX_BYTES_PER_VERTEX * totals.vertices);
  const [tree] = trees;
  const isUnsharded = state.rounds === 0 && treeBytes(tree) > (state.options.shardBytes ?? MAX_SHARD_BYTES);
  if (trees.length > 1 || isUnsharded || (resume && tree.unfinished > 0)) return startMerging(state, trees, resume);
  const segment = { id: tree.id, ...totals, bytes: treeBytes(tree), shards: tree.shards };
  return { state, work: { kind: 'overview', tasks: [segment] } };
}

export function generalizeContext(store: Store, state: JobState, segment: Segment): GeneralizeContext | undefined {
  const { name, generalize: method, fields, own, replaces } = state;
  const scratch = `${scratchPrefix(state)}${state.rounds}/`;
  const inputs = own ? { chunks: [], merged: [...replaces, own] } : { chunks: state.chunks, merged: replaces };
  return method && { store, name, segment: segment.id, scratch, method, fields, ...inputs };
}

/** `results` holds the task results of each round of generalization so far. */
export async function afterGeneralizing(
  store: Store,
  state: JobState,
  segment: Segment,
  results: unknown[][],
): Promise<Step> {
  const context = generalizeContext(store, state, segment);
  if (!context) return { state, work: { kind: 'publish', tasks: [segment] } };
  const plan = await planGeneralization(context, results.length, results);
  if ('tasks' in plan) return { state, work: { kind: 'generalise', tasks: plan.tasks, segment, results } };
  const { generalisation } = plan;
  const bytes = generalisation.blobs.reduce((sum, blob) => sum + blob.bytes, segment.bytes);
  return {
    state,
    work: { kind: 'publish', tasks: [{ ...segment, bytes, generalisation }] },
    garbage: [chunksPrefix(state), scratchPrefix(state)],
  };
}

/*
 * The rounds of a generalization. The middle two run only for Geo-Gap with more faces than fit one partition.
 *
 *   keep (one task per chunk)  ->  partition  ->  propose (one task per partition)  ->  build
 */
import { deserialize, serialize } from 'node:v8';
import { PathKind } from '../../core/features/batch.ts';
import type { StringColumn } from '../../core/fields/columns.ts';
import { DamagedIndexError } from '../../core/validation/errors.ts';
import { loadChunk } from '../../dataset/layout/chunk.ts';
import { segmentPrefix } from '../../dataset/layout/keys.ts';
import type { Field, Generalization, GeneralizeMethod, Segment } from '../../dataset/layout/manifest.ts';
import type { Store } from '../../store/store.ts';
import { blobsOf, HEADER, isSourceFile, MEMBERS_FILE, sourceFile } from '../format/blob.ts';
import { encodeMembers } from '../format/members.ts';
import { decodeSource, encodeSource } from '../format/source.ts';
import { findFaces } from '../merge/faces.ts';
import { groundAreasOf } from '../merge/ground-areas.ts';
import { type Factor, type MergeRules, weightsOf } from '../merge/importance.ts';
import type { Choices } from '../merge/merge-faces.ts';
import { geoGap } from '../merge/merging.ts';
import { joinProposals, PARTITION_FACES, type Partition, partitionFaces, proposeMerges } from '../merge/partitions.ts';
import { type Merging, noMerging } from '../pages/model.ts';
import { writePages } from '../pages/write.ts';
import { refine } from '../simplify/refine.ts';
import { type Linework, LineworkBuilder } from '../topology/linework.ts';
import { buildTopology } from '../topology/topology.ts';
import { checkSize } from './limits.ts';

export interface GeneralizeContext {
  store: Store;
  name: string;
  /** Published blobs go under this segment's prefix. */
  segment: string;
  /** The key prefix of temporary blobs. */
  scratch: string;
  method: GeneralizeMethod;
  fields: Field[];
  /** `--importance` and `--merge-by`, with the positions of their fields. */
  importance: (Factor & { field: number })[];
  mergeBy?: number;
  /** The job's whole, projected features; empty for a compaction. */
  chunks: { key: string; features: number; vertices: number }[];
  /** The segments that a compaction joins; otherwise empty. */
  merged: Segment[];
}

type Blobs = Generalization['blobs'];
type Task = { step: 'keep' | 'propose'; index: number } | { step: 'partition' } | { step: 'build'; partitions: number };

interface Kept {
  blob: Blobs[number];
  faces: number;
}

/** `results` holds what the tasks of each earlier round returned. */
export async function planGeneralization(
  context: GeneralizeContext,
  round: number,
  results: unknown[][],
): Promise<{ tasks: unknown[] } | { generalisation: Generalization }> {
  const each = (step: 'keep' | 'propose', length: number): Task[] =>
    Array.from({ length }, (_, index) => ({ step, index }));
  checkSize(vertexTotal(context), context.merged.length > 0);
  const sources = sourceCount(context);
  // An empty segment skips the `keep` round, but still gets its directory.
  if (sources > 0 && round === 0) return { tasks: each('keep', sources) };
  const kept = (sources > 0 ? results[0] : []) as Kept[];
  const later = results.slice(sources > 0 ? 1 : 0, round);

  const isPartitioned = context.method === 'gap' && kept.reduce((sum, { faces }) => sum + faces, 0) > PARTITION_FACES;
  if (isPartitioned && later.length === 0) return { tasks: [{ step: 'partition' }] };
  const partitions = isPartitioned ? (later[0][0] as number) : 0;
  if (isPartitioned && later.length === 1) return { tasks: each('propose', partitions) };
  const built = later[isPartitioned ? 2 : 0];
  if (!built) return { tasks: [{ step: 'build', partitions }] };
  return { generalisation: { blobs: [...(built[0] as Blobs), ...kept.map(({ blob }) => blob)] } };
}

export async function runGeneralizationTask(context: GeneralizeContext, json: unknown): Promise<unknown> {
  const { store, scratch } = context;
  const task = json as Task;
  switch (task.step) {
    case 'keep':
      return keep(context, task.index);
    case 'partition': {
      const linework = await loadLinework(context);
      const partitions = partitionFaces(
        findFaces(buildTopology(linework), linework.features, rulesOf(context, linework)),
      );
      for (const [index, each] of partitions.entries()) await store.put(`${scratch}faces-${index}`, serialize(each));
      return partitions.length;
    }
    case 'propose': {
      const partition = await loadScratch<Partition>(store, `${scratch}faces-${task.index}`);
      await store.put(`${scratch}choices-${task.index}`, serialize(proposeMerges(partition)));
      return null;
    }
    case 'build':
      return build(context, task.partitions);
  }
}

const prefixOf = ({ name, segment }: GeneralizeContext): string => segmentPrefix(name, segment);

function vertexTotal({ chunks, merged }: GeneralizeContext): number {
  return [...chunks, ...merged].reduce((sum, { vertices }) => sum + vertices, 0);
}

/** The keys of the source blobs (whole lines and rings) of the segments being compacted. */
function mergedSources({ name, merged }: GeneralizeContext): string[] {
  return merged.flatMap((segment) =>
    blobsOf(segment).flatMap(({ file }) => (isSourceFile(file) ? segmentPrefix(name, segment.id) + file : [])),
  );
}

/** A compaction writes at most this many source blobs, so that many small appends leave few blobs. */
const MAX_MERGED_SOURCES = 16;

function sourceCount(context: GeneralizeContext): number {
  return context.chunks.length || Math.min(MAX_MERGED_SOURCES, mergedSources(context).length);
}

async function keep(context: GeneralizeContext, index: number): Promise<Kept> {
  const { store, chunks } = context;
  const builder = new LineworkBuilder(chunks[index]?.vertices);
  const chunk = chunks.length > 0 ? await loadChunk(store, chunks[index].key) : undefined;
  if (chunk) builder.addBatch({ coords: new Float64Array(0), ...chunk });
  const keys = mergedSources(context);
  const share = (part: number): number => Math.floor((part * keys.length) / sourceCount(context));
  for (const key of keys.slice(share(index), share(index + 1))) builder.addLinework(await loadSource(store, key));
  const linework = builder.finish();
  const bytes = encodeSource(linework);
  await store.put(prefixOf(context) + sourceFile(index), bytes);
  const polygonal = linework.pathFeatures.filter((_, path) => linework.pathKinds[path] === PathKind.SHELL);
  const faces = polygonal.filter((feature, i) => i === 0 || feature !== polygonal[i - 1]).length;
  return { blob: { file: sourceFile(index), bytes: bytes.length }, faces };
}

async function loadSource(store: Store, key: string): Promise<Linework> {
  return decodeSource((await store.get(key))?.bytes, key);
}

async function loadLinework(context: GeneralizeContext): Promise<Linework> {
  const builder = new LineworkBuilder(vertexTotal(context));
  for (let index = 0, count = sourceCount(context); index < count; index++) {
    builder.addLinework(await loadSource(context.store, prefixOf(context) + sourceFile(index)));
  }
  return builder.finish();
}

/** Without `--merge-by`, neighbours that agree in the first category field are preferred. */
function rulesOf({ fields, importance, mergeBy }: GeneralizeContext, { columns }: Linework): MergeRules {
  const category = mergeBy ?? fields.findIndex(({ type }) => type === 'category');
  return {
    // An empty segment has no columns.
    factors: columns.length > 0 ? importance.map((factor) => weightsOf(factor, columns[factor.field])) : [],
    categories: (columns[category] as StringColumn | undefined)?.codes,
    isStrict: mergeBy !== undefined,
  };
}

async function build(context: GeneralizeContext, partitions: number): Promise<Blobs> {
  const { store, method } = context;
  const { members, ...shape } = await arcsAndMerging(context, partitions);
  // Merged regions are drawn simplified to a sample, or a page of a low zoom would hold every vertex of a coast.
  const model = { ...shape, merges: method === 'gap', tree: refine(shape.topology, method === 'gap' ? 'dp' : method) };
  return [...(await writePages(store, prefixOf(context), model)), ...members];
}

/** This is a separate function so that the linework can be freed before the trees are built. */
async function arcsAndMerging(context: GeneralizeContext, partitions: number) {
  const linework = await loadLinework(context);
  const { columns, features } = linework;
  const topology = buildTopology(linework);
  if (context.method !== 'gap') return { topology, columns, merging: noMerging(topology, features), members: [] };
  const proposals: Choices[] = [];
  while (proposals.length < partitions) {
    proposals.push(await loadScratch(context.store, `${context.scratch}choices-${proposals.length}`));
  }
  const proposed = partitions > 0 ? joinProposals(proposals) : undefined;
  const merging = geoGap(linework, topology, rulesOf(context, linework), proposed);
  return { topology, columns, merging, members: [await writeMembers(context, linework, merging)] };
}

async function writeMembers(context: GeneralizeContext, linework: Linework, merging: Merging): Promise<Blobs[number]> {
  const tree = { parents: merging.parents, areas: merging.featureAreas, groundAreas: groundAreasOf(linework) };
  const parts = encodeMembers(tree, linework.columns.slice(0, context.fields.length));
  await context.store.put(prefixOf(context) + MEMBERS_FILE, [HEADER, ...parts]);
  const sections = parts.map(({ length }) => length);
  return { file: MEMBERS_FILE, bytes: sections.reduce((sum, bytes) => sum + bytes, HEADER.length), sections };
}

async function loadScratch<T>(store: Store, key: string): Promise<T> {
  const object = await store.get(key);
  if (!object) throw new DamagedIndexError(`${key} is missing`);
  return deserialize(object.bytes);
}

/*
 * The rounds that add slices to a finished segment. Together they sort its features by time step, in bounded memory.
 *
 *   layout  ->  sort (one task per region of leaves, or blob of the archive)  ->  pages (one task per shard of slices)
 */
import type { Field, Segment, SliceShard } from '../../dataset/layout/manifest.ts';
import type { Site } from '../../dataset/layout/site.ts';
import type { Axes } from '../../dataset/slices/axes.ts';
import { slicesId } from '../../dataset/slices/page-index.ts';
import { type ArchiveBlob, archiveBlobs } from '../changes/archive.ts';
import { Grouping } from './groups.ts';
import { type Layout, type PagePlan, planLayout } from './layout.ts';
import { slicePages } from './slice-pages.ts';
import { sortPoints, sortShapes } from './sort-features.ts';
import type { SortedBlob } from './sorted-blobs.ts';

/** A tile reads two running totals and at most about this many bytes of rows. */
export const SLICE_BYTES = 800_000;
/** The other sizes follow it. In vertices: a page that also serves those below it, and the pages of one task. */
const SHARED_VERTICES = 0.4;
const TASK_VERTICES = 2.5;
/** In bytes of memory: a batch, and the points that are sorted at one time. */
const BATCH_SIZE = 40;
const SORT_SIZE = 160;

export interface SlicingContext extends Site, Axes {
  fields: readonly Field[];
  /** The key prefix of temporary blobs. */
  scratch: string;
  sliceBytes?: number;
}

type Task = { regions: string[] } | { archive: ArchiveBlob } | { pages: PagePlan[] } | null;

/** One round. A `null` task plans the layout. */
export interface SlicingRound {
  segment: Segment;
  tasks: Task[];
  /** While features are sorted, the shards to write afterwards. */
  shards?: PagePlan[][];
  /** While shards are written, the sorted features. */
  sorted?: SortedBlob[];
}

export const firstSlicingRound = (segment: Segment): SlicingRound => ({ segment, tasks: [null] });

/** Gives the next round, or the finished segment. A segment with no pixel page needs no slices. */
export function afterSlicingRound(
  name: string,
  { segment, shards, sorted }: SlicingRound,
  results: unknown[],
): SlicingRound | Segment {
  if (sorted) {
    const written = (results as SliceShard[]).sort((a, b) => (a.prefix < b.prefix ? -1 : 1));
    const bytes = written.flatMap((shard) => [shard.bytes, ...shard.blobs]).reduce((sum, size) => sum + size);
    return { ...segment, bytes: segment.bytes + bytes, slices: { id: slicesId(segment.id), bytes, shards: written } };
  }
  if (shards) return { segment, tasks: shards.map((pages) => ({ pages })), sorted: (results as SortedBlob[][]).flat() };
  const layout = results[0] as Layout;
  if (layout.shards.length === 0) return segment;
  const tasks = [
    ...archiveBlobs(name, segment).map((archive) => ({ archive })),
    ...layout.regions.map((regions) => ({ regions })),
  ];
  return { segment, tasks, shards: layout.shards };
}

export function runSlicingTask(
  context: SlicingContext,
  { segment, tasks, sorted = [] }: SlicingRound,
  index: number,
): Promise<unknown> {
  const { store, name, scratch, sliceBytes: spacing = SLICE_BYTES } = context;
  const task = tasks[index];
  const shared = SHARED_VERTICES * spacing;
  if (!task) return planLayout(context, segment, { shared, task: TASK_VERTICES * spacing });
  const grouping = new Grouping(context.fields, context);
  if ('pages' in task) {
    const sizes = { spacing, smallVertices: shared, maxSize: BATCH_SIZE * spacing };
    return slicePages(task.pages, { store, name, id: slicesId(segment.id), grouping, blobs: sorted, ...sizes });
  }
  const sorting = { store, name, segment, grouping, prefix: `${scratch}sorted-${index}-` };
  return 'archive' in task ? sortShapes(sorting, task.archive) : sortPoints(sorting, task.regions, SORT_SIZE * spacing);
}

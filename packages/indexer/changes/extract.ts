import type { Marks } from '../../core/features/contents.ts';
import type { Chunk } from '../../core/features/ingest.ts';
import { rowsFrom } from '../../core/features/join.ts';
import { MEASURES } from '../../core/features/measure.ts';
import { type Column, concatColumns, type FieldSpec, gatherColumn } from '../../core/fields/columns.ts';
import { UserError } from '../../core/validation/errors.ts';
import type { Segment } from '../../dataset/layout/manifest.ts';
import type { Site } from '../../dataset/layout/site.ts';
import type { ChunkWriter } from '../input/chunk-writer.ts';
import { indexesWhere, takeFeatures } from '../input/chunks.ts';
import { sourceColumn, tableOf } from '../input/source-column.ts';
import { type ArchiveBlob, archiveBlobs, readArchive } from './archive.ts';
import { hasAnchors, leavesIn, ownMarks, readLeaves, type SegmentShard, shardsOf } from './leaves.ts';
import type { Matcher } from './selection.ts';

/** Points are read back from the leaves of a shard, and all other features from a blob of the archive. */
export type ExtractTask = (SegmentShard & { hasArchive: boolean }) | ArchiveBlob;

export function planExtraction(name: string, segment: Segment): ExtractTask[] {
  const hasArchive = segment.archive !== undefined;
  return [...shardsOf(segment).map((shard) => ({ ...shard, hasArchive })), ...archiveBlobs(name, segment)];
}

export const cannotRebuild = (name: string): UserError =>
  new UserError(
    `${name} has lines, polygons or multi-points that an older release indexed, and that release did not keep what removing a feature needs. Index it again.`,
  );

interface Extraction {
  matcher: Matcher;
  fields: readonly FieldSpec[];
  /** Whether the dataset records the file that each feature came from. */
  hasSources?: boolean;
  writer: ChunkWriter;
}

/** Writes the features that do not match as chunks, from which a new segment is built. */
export async function extract(
  site: Site,
  task: ExtractTask,
  { matcher, fields, hasSources, writer }: Extraction,
): Promise<void> {
  if ('key' in task) {
    for await (const chunk of readArchive(site.store, task)) {
      const matches = matcher.match(anchorsOf(chunk), tableOf(chunk.columns, fields));
      const kept = indexesWhere(chunk.length, (feature) => !matches[feature]);
      await writer.addProjected(takeFeatures(chunk, kept), fields);
    }
    return;
  }
  const leaves = await leavesIn(site, task);
  if (!task.hasArchive && leaves.some(hasAnchors)) throw cannotRebuild(site.name);
  const stored = [...fields.keys(), ...(hasSources ? [sourceColumn(fields)] : [])];
  for await (const { leaf, contents, deleted } of readLeaves(site, leaves, { fields: stored })) {
    const { points, table } = contents;
    const [matches, isOwn] = [matcher.match(points, table), ownMarks(points, leaf.tile)];
    for (const point of deleted) matches[point] = 1;
    const kept = indexesWhere(points.length, (point) => isOwn[point] > matches[point]);
    if (kept.length === 0) continue;
    const rows = kept.map((point) => points.rows?.[point] ?? 0);
    const columns = stored.map((field) => concatColumns([gatherColumn(table[field] as Column, rows)]));
    const { coords } = takeFeatures({ length: points.length, coords: points.xy, columns: [] }, kept);
    await writer.addProjected({ length: kept.length, coords, columns }, fields);
  }
}

function anchorsOf({ length, measures = new Float64Array(0) }: Chunk): Marks {
  return { length, xy: measures.filter((_, i) => i % MEASURES < 2), rows: rowsFrom(0, length) };
}

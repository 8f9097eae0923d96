import { clipContents } from '../../core/features/clip.ts';
import type { Contents, Marks } from '../../core/features/contents.ts';
import { matchRows } from '../../core/filter/match.ts';
import { selectRows } from '../../core/filter/select.ts';
import { encodeLeaf } from '../../core/format/leaf.ts';
import { encodePatch } from '../../core/format/patches.ts';
import { type Section, SectionKind } from '../../core/format/section.ts';
import { childTile, quadkeyOf, type Tile, tileOfQuadkey } from '../../core/geo/tile.ts';
import { shardKey } from '../../dataset/layout/keys.ts';
import type { Deletions, Segment, Shard } from '../../dataset/layout/manifest.ts';
import { OverlayKind } from '../../dataset/layout/overlay.ts';
import { hasGeometry, hasPlanes, ShardWriter, type TreeNode } from '../../dataset/layout/shard.ts';
import { readDirectory } from '../../dataset/layout/site.ts';
import { survivingPeriods } from '../../dataset/read/deleted-points.ts';
import { decodeCells, encodeCells, isCellPart } from '../../stats/cells/codec.ts';
import { encodeOverview, overviewKey, overviewNode } from '../../stats/cells/overview.ts';
import { inParallel } from '../../store/parallel.ts';
import { readPlaces } from '../changes/leaves.ts';
import { saveSummary } from '../summary/segment-summary.ts';
import { Corrections } from './corrections.ts';
import { type DeletedPoints, loadDeletedPoints } from './deleted-points.ts';
import type { OverlayJob } from './recount.ts';

/** A segment of fewer full leaves is searched whole and built again quickly enough. */
export const MIN_LEAVES = 16;
/** Tiles stay quick while an overlay hides no more than this share of a segment. */
const MAX_SHARE = 1 / 8;
/** Each task that writes a part of an overlay holds all its points. */
const MAX_POINTS = 1_000_000;
const SHARDS_PER_TASK = 16;
const MIN_TASKS = 4;

/** How many more points of a segment an overlay may hide. Negative for a segment that must be built again instead. */
export function overlayCapacity({ features, vertices, archive, deletions }: Segment, leafSize: number): number {
  const hidden = deletions?.features ?? 0;
  if (archive || vertices > features || features + hidden < MIN_LEAVES * leafSize) return -1;
  return Math.min(MAX_POINTS, Math.floor(MAX_SHARE * (features + hidden))) - hidden;
}

/** The positions of the shards that each task corrects. The task of the root shard also writes the totals. */
export function planOverlay({ shards }: Segment): number[][] {
  const tasks = Math.min(shards.length, Math.max(MIN_TASKS, Math.ceil(shards.length / SHARDS_PER_TASK)));
  return Array.from({ length: tasks }, (_, task) => [...shards.keys()].filter((shard) => shard % tasks === task));
}

export interface OverlayPart {
  shards: Shard[];
  /** The segment with its new overlay, which still lacks its shards. Only the first task gives it. */
  segment?: Segment;
}

export async function writeOverlay(job: OverlayJob, id: string, positions: number[]): Promise<OverlayPart> {
  const deleted = await loadDeletedPoints(job);
  const corrections = new Corrections(deleted);
  const shards: Shard[] = [];
  for (const position of positions) {
    const shard = job.segment.shards[position];
    const writer = await correctShard(job, position, deleted, corrections);
    if (writer.isEmpty) continue;
    const { parts, shard: written } = writer.finish(shard.prefix);
    await job.store.put(shardKey(job.name, id, shard.prefix), Buffer.concat(parts));
    shards.push(written);
  }
  return { shards, segment: positions.includes(0) ? await writeTotals(job, id, deleted, corrections) : undefined };
}

export function joinOverlay(parts: readonly OverlayPart[]): Segment {
  const segment = parts[0].segment as Segment & { deletions: Deletions };
  const shards = parts.flatMap((part) => part.shards).sort((a, b) => (a.prefix < b.prefix ? -1 : 1));
  const bytes = shards.reduce((sum, shard) => sum + shard.bytes, 0);
  const deletions = { ...segment.deletions, shards, bytes: segment.deletions.bytes + bytes };
  return { ...segment, bytes: segment.bytes + bytes, deletions };
}

async function correctShard(
  job: OverlayJob,
  position: number,
  deleted: DeletedPoints,
  corrections: Corrections,
): Promise<ShardWriter> {
  const shard = job.segment.shards[position];
  const directory = await readDirectory(job, job.segment, shard);
  const touched: { node: TreeNode; contents: Contents }[] = [];
  const visit = (tile: Tile, above: Contents): void => {
    const node = directory.get(quadkeyOf(tile));
    const contents = node && clipContents(above, tile, []);
    if (!node || !contents?.points.length) return;
    touched.push({ node, contents });
    if (!hasGeometry(node)) for (let quadrant = 0; quadrant < 4; quadrant++) visit(childTile(tile, quadrant), contents);
  };
  visit(tileOfQuadkey(shard.prefix), deleted.root);

  const { segment, periods } = job;
  const isListed =
    segment.slices && deleted.count > 0 && matchRows(survivingPeriods(job, periods), deleted.root.table, deleted.count);
  const pages = await inParallel(touched, async ({ node, contents }) => {
    const points = contents.points as Required<Marks>;
    const patchOf = hasPlanes(node) ? corrections.planePatches(node.tile, points) : undefined;
    const cells = hasPlanes(node) ? await correctedCells(job, node, points, corrections) : undefined;
    const sections = node.sections.flatMap((place, field): Section | Section[] => {
      if (cells && isCellPart(place, corrections.schema)) {
        const { bytes = new Uint8Array(0) } =
          cells.find((cell) => cell.kind === place.kind && cell.field === place.field) ?? {};
        return { kind: OverlayKind.replacement, field, bytes };
      }
      const isLeaf = place.kind === SectionKind.geometry;
      const bytes = isLeaf ? encodePatch(deleted.hidden[position].get(place.offset) ?? []) : patchOf?.(place);
      return bytes?.length ? { kind: OverlayKind.patch, field, bytes } : [];
    });
    return isListed && hasPlanes(node) ? [...sections, ...listPoints(contents, isListed, node.tile)] : sections;
  });
  const writer = new ShardWriter();
  for (const [index, sections] of pages.entries())
    if (sections.length > 0) writer.add(touched[index].node.tile, 0, sections);
  return writer;
}

/** The deleted points of a page as a leaf, which filtered tiles subtract from the slices. */
function listPoints(contents: Contents, isListed: Uint8Array, tile: Tile): Section[] {
  const listed = selectRows(contents, isListed);
  return listed.points.length > 0 ? encodeLeaf(listed, tile) : [];
}

/** The sections of the cells of a page or an overview without the points, or undefined if they hold none of them. */
async function correctedCells(job: OverlayJob, node: TreeNode, points: Required<Marks>, corrections: Corrections) {
  const { schema } = corrections;
  const stored = await readPlaces(
    job,
    node,
    node.sections.filter((section) => isCellPart(section, schema)),
  );
  const cells = corrections.correctCells(decodeCells(stored, schema), points);
  return cells && encodeCells(cells, schema);
}

/** Writes the overview and the summary of the survivors. */
async function writeTotals(
  job: OverlayJob,
  id: string,
  deleted: DeletedPoints,
  corrections: Corrections,
): Promise<Segment> {
  const { deletions: earlier, ...stored } = job.segment;
  const node = overviewNode(job.name, stored);
  const sections =
    (await correctedCells(job, node, deleted.root.points as Required<Marks>, corrections)) ??
    (await readPlaces(job, node, node.sections));
  const { bytes, overview } = encodeOverview(sections);
  await job.store.put(overviewKey(job.name, id), bytes);
  const { features, vertices } = deleted.summary;
  const deletions = { id, features: deleted.count, bytes: overview.bytes, shards: [], overview, periods: job.periods };
  const size = stored.bytes - (earlier?.bytes ?? 0) + overview.bytes;
  const segment = await saveSummary(job, { ...stored, features, vertices, bytes: size, deletions }, deleted.summary);
  return { ...segment, deletions: { ...deletions, bytes: overview.bytes + (segment.summary ?? 0) } };
}

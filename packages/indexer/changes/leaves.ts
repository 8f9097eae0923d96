import type { Contents, Marks } from '../../core/features/contents.ts';
import { decodeLeaf, isLeafPart, type LeafParts } from '../../core/format/leaf.ts';
import { decodeIndexes } from '../../core/format/patches.ts';
import { LeafScratch } from '../../core/format/read-geometry.ts';
import { type Section, SectionKind } from '../../core/format/section.ts';
import { type Tile, tileBox } from '../../core/geo/tile.ts';
import { revisionOf, type Segment, type Shard } from '../../dataset/layout/manifest.ts';
import { overlayShardOf, readSections, withOverlay } from '../../dataset/layout/overlay.ts';
import type { Directory, SectionPlace, TreeNode } from '../../dataset/layout/shard.ts';
import { readDirectory, type Site } from '../../dataset/layout/site.ts';
import { leavesOf } from '../../stats/walk/nodes.ts';

/** The reads that are kept in flight ahead of the leaf being decoded. */
const READ_AHEAD = 8;

/** A shard of a published segment: what one task of a change works on. */
export interface SegmentShard {
  segment: Pick<Segment, 'id' | 'deletions'>;
  shard: Shard;
}

/** Tasks are stored, so each carries only the part of the segment that it needs. */
export function shardsOf({ id, deletions, shards }: Segment): SegmentShard[] {
  return shards.map((shard) => {
    const overlay = overlayShardOf({ deletions }, shard);
    return { segment: { id, deletions: deletions && { ...deletions, shards: overlay ? [overlay] : [] } }, shard };
  });
}

/** The nodes of a shard in stored order, linked to the segment's overlay. */
export async function nodesIn(site: Site, { segment, shard }: SegmentShard): Promise<Directory> {
  const directory = await readDirectory(site, segment, shard);
  const overlay = overlayShardOf(segment, shard);
  return overlay ? withOverlay(directory, await readDirectory(site, { id: revisionOf(segment) }, overlay)) : directory;
}

/** The leaves of a shard. Each leaf of a stack is a node of its own. */
export const leavesIn = async (site: Site, task: SegmentShard): Promise<TreeNode[]> =>
  [...(await nodesIn(site, task)).values()].flatMap(leavesOf);

/** A leaf as it is stored. The position of a point is also its row. */
export interface StoredLeaf {
  leaf: TreeNode;
  /** With the points that have been deleted. Its coordinates are valid until the next leaf is read. */
  contents: Contents;
  /** The positions of those points. */
  deleted: Uint32Array;
}

export const readPlaces = ({ store }: Site, node: TreeNode, places: readonly SectionPlace[]): Promise<Section[]> =>
  readSections(node, places, async (key, range, check) => check(await store.read(key, range)));

/** Decodes the leaves one by one, and reads a few ahead. */
export async function* readLeaves(
  site: Site,
  leaves: readonly TreeNode[],
  parts: LeafParts,
): AsyncIterable<StoredLeaf> {
  const reads: Promise<Section[]>[] = [];
  const scratch = new LeafScratch();
  for (const [index, leaf] of leaves.entries()) {
    for (const ahead of leaves.slice(index + reads.length, index + READ_AHEAD)) {
      const read = readPlaces(
        site,
        ahead,
        ahead.sections.filter((section) => isLeafPart(section, parts)),
      );
      // A failure is thrown when its leaf's turn comes.
      read.catch(() => {});
      reads.push(read);
    }
    const [{ patch, ...geometry }, ...rest] = (await reads.shift()) ?? [];
    const contents = decodeLeaf([geometry, ...rest], leaf.tile, leaf.tile, scratch);
    yield { leaf, contents, deleted: patch ? decodeIndexes(patch) : new Uint32Array(0) };
  }
}

export const hasAnchors = (leaf: TreeNode): boolean => leaf.sections.some(({ kind }) => kind === SectionKind.anchors);

/** 1 for each mark in the tile's own square. The others are copies of marks that belong to a neighbour. */
export function ownMarks({ length, xy }: Marks, tile: Tile): Uint8Array {
  const { left, top, right, bottom } = tileBox(tile);
  const mask = new Uint8Array(length);
  for (let i = 0; i < length; i++) {
    if (xy[2 * i] >= left && xy[2 * i] < right && xy[2 * i + 1] >= top && xy[2 * i + 1] < bottom) mask[i] = 1;
  }
  return mask;
}

import type { Contents, Marks } from '../../core/features/contents.ts';
import { decodeLeaf, isLeafPart, type LeafParts } from '../../core/format/leaf.ts';
import { SectionKind } from '../../core/format/section.ts';
import { type Tile, tileBox } from '../../core/geo/tile.ts';
import type { Segment, Shard } from '../../dataset/layout/manifest.ts';
import { spanOf, type TreeNode, takeSections } from '../../dataset/layout/shard.ts';
import { readDirectory, type Site } from '../../dataset/layout/site.ts';
import { leavesOf } from '../../stats/walk/nodes.ts';

/** The reads that are kept in flight ahead of the leaf being decoded. */
const READ_AHEAD = 8;

/** A shard of a published segment: what one task of a change works on. */
export interface SegmentShard {
  segment: Pick<Segment, 'id' | 'deletions'>;
  shard: Shard;
}

export const shardsOf = ({ id, deletions, shards }: Segment): SegmentShard[] =>
  shards.map((shard) => ({
    segment: {
      id,
      deletions: deletions && {
        ...deletions,
        shards: deletions.shards.filter(({ prefix }) => prefix === shard.prefix),
      },
    },
    shard,
  }));

/** The leaves of a shard in stored order. Each leaf of a stack is a node of its own. */
export async function leavesIn(site: Site, { segment, shard }: SegmentShard): Promise<TreeNode[]> {
  return [...(await readDirectory(site, segment, shard)).values()].flatMap(leavesOf);
}

/** Decodes the leaves one by one. */
export async function* readLeaves(
  { store }: Site,
  leaves: readonly TreeNode[],
  parts: LeafParts,
): AsyncIterable<{ leaf: TreeNode; contents: Contents }> {
  const read = async (leaf: TreeNode) => {
    const places = leaf.sections.filter((section) => isLeafPart(section, parts));
    const range = spanOf(places);
    return takeSections(leaf, places, await store.read(leaf.key, range), range.offset);
  };
  const reads: ReturnType<typeof read>[] = [];
  for (const [index, leaf] of leaves.entries()) {
    for (const ahead of leaves.slice(index + reads.length, index + READ_AHEAD)) {
      // A failure surfaces when the leaf's turn comes.
      reads[reads.push(read(ahead)) - 1].catch(() => {});
    }
    yield { leaf, contents: decodeLeaf((await reads.shift()) ?? [], leaf.tile) };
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

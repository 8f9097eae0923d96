import { deserialize, serialize } from 'node:v8';
import type { Marks, Table } from '../../core/features/contents.ts';
import { paddedBox, tileBox } from '../../core/geo/tile.ts';
import { Uint32List } from '../../core/memory/lists.ts';
import { revisionOf } from '../../dataset/layout/manifest.ts';
import type { TreeNode } from '../../dataset/layout/shard.ts';
import type { Site } from '../../dataset/layout/site.ts';
import { contains } from '../../stats/walk/region.ts';
import type { Store } from '../../store/store.ts';
import { readKeyHashes } from './key-hashes.ts';
import { leavesIn, readLeaves, type SegmentShard, type StoredLeaf } from './leaves.ts';
import type { Matcher } from './selection.ts';

export interface SearchTask extends SegmentShard {
  /** If no more than this many points match, their positions are stored for an overlay. */
  maxHits: number;
  /** The size of the shard's key hashes, if it has them. */
  hashBytes?: number;
}

/** For each leaf of a shard that has any, the positions of its matching points, those of its padding included. */
export type Hits = Map<number, Uint32Array>;

/** Tells the leaves of a shard apart. */
export const leafId = (leaf: TreeNode): number => leaf.sections[0].offset;

const hitsKey = (prefix: string, { segment, shard }: SegmentShard): string =>
  `${prefix}${revisionOf(segment)}-q${shard.prefix}`;

/** Counts the matching features that are anchored in a shard. Its hits are stored under `prefix`. */
export async function search(site: Site, task: SearchTask, matcher: Matcher, prefix: string): Promise<number> {
  const { segment, shard, hashBytes, maxHits } = task;
  const hashes =
    hashBytes && matcher.mayMatchHashes ? await readKeyHashes(site, segment.id, shard, hashBytes) : undefined;
  const leaves = (await leavesIn(site, task)).filter(
    ({ tile }, index) => matcher.mayMatchIn(paddedBox(tile)) && (!hashes || matcher.mayMatchHashes?.(hashes[index])),
  );
  const hits: Hits = new Map();
  let count = 0;
  for await (const { leaf, contents, deleted } of readLeaves(site, leaves, {
    fields: matcher.columns,
    anchors: true,
  })) {
    const square = [tileBox(leaf.tile)];
    for (const marks of [contents.points, contents.anchors]) {
      const found = matching(matcher, marks, contents.table, marks === contents.points ? deleted : []);
      for (const mark of found) if (contains(square, marks.xy[2 * mark], marks.xy[2 * mark + 1])) count++;
      if (found.length > 0 && count <= maxHits) hits.set(leafId(leaf), found);
    }
  }
  if (hits.size > 0 && count <= maxHits) await site.store.put(hitsKey(prefix, task), serialize(hits));
  return count;
}

/** Gives the positions of the points in a leaf that a change selects, and that were not deleted before. */
export type HitsIn = (leaf: StoredLeaf) => Uint32Array;

export interface HitSource {
  /** The columns to read of a leaf. */
  columns: number[];
  open(task: SegmentShard): Promise<HitsIn>;
}

export const storedHits = (store: Store, prefix: string): HitSource => ({
  columns: [],
  async open(task) {
    const stored = await store.get(hitsKey(prefix, task));
    const hits: Hits = stored ? deserialize(stored.bytes) : new Map();
    return ({ leaf }) => hits.get(leafId(leaf)) ?? new Uint32Array(0);
  },
});

/** For a segment that has not been searched. */
export const matchedHits = (matcher: Matcher): HitSource => ({
  columns: matcher.columns,
  open:
    async () =>
    ({ contents, deleted }) =>
      matching(matcher, contents.points, contents.table, deleted),
});

function matching(matcher: Matcher, marks: Marks, table: Table, deleted: Iterable<number> = []): Uint32Array {
  const mask = matcher.match(marks, table);
  for (const mark of deleted) mask[mark] = 0;
  const found = new Uint32List();
  for (let mark = mask.indexOf(1); mark >= 0; mark = mask.indexOf(1, mark + 1)) found.push(mark);
  return found.view();
}

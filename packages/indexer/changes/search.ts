import { deserialize, serialize } from 'node:v8';
import { paddedBox } from '../../core/geo/tile.ts';
import { revisionOf } from '../../dataset/layout/manifest.ts';
import type { TreeNode } from '../../dataset/layout/shard.ts';
import type { Site } from '../../dataset/layout/site.ts';
import type { Store } from '../../store/store.ts';
import { indexesWhere } from '../input/chunks.ts';
import { decodeStored, leavesIn, ownMarks, readLeafParts, type SegmentShard } from './leaves.ts';
import type { Matcher } from './selection.ts';

export interface SearchTask extends SegmentShard {
  /** If no more than this many points match, their positions are stored for an overlay. */
  maxHits: number;
}

/** For each leaf of a shard that has any, the positions of its matching points, those of its padding included. */
export type Hits = Map<number, Uint32Array>;

/** Tells the leaves of a shard apart. */
export const leafId = (leaf: TreeNode): number => leaf.sections[0].offset;

const hitsKey = (prefix: string, { segment, shard }: SegmentShard): string =>
  `${prefix}${revisionOf(segment)}-q${shard.prefix}`;

/** Counts the matching features that are anchored in a shard. Its hits are stored under `prefix`. */
export async function search(site: Site, task: SearchTask, matcher: Matcher, prefix: string): Promise<number> {
  const leaves = (await leavesIn(site, task)).filter(({ tile }) => matcher.mayMatchIn(paddedBox(tile)));
  const hits: Hits = new Map();
  let count = 0;
  for await (const { leaf, sections } of readLeafParts(site, leaves, { fields: matcher.columns, anchors: true })) {
    if (!matcher.mayMatchStored(sections)) continue;
    const { contents, deleted } = decodeStored(leaf, sections);
    for (const marks of [contents.points, contents.anchors]) {
      const matches = matcher.match(marks, contents.table);
      if (marks === contents.points) for (const point of deleted) matches[point] = 0;
      if (!matches.includes(1)) continue;
      const found = indexesWhere(marks.length, (mark) => matches[mark] === 1);
      const isOwn = ownMarks(marks, leaf.tile);
      for (const mark of found) count += isOwn[mark];
      if (task.maxHits > 0 && count <= task.maxHits) hits.set(leafId(leaf), found.slice());
    }
  }
  if (hits.size > 0 && count <= task.maxHits) await site.store.put(hitsKey(prefix, task), serialize(hits));
  return count;
}

export async function loadHits(store: Store, prefix: string, task: SegmentShard): Promise<Hits> {
  const stored = await store.get(hitsKey(prefix, task));
  return stored ? deserialize(stored.bytes) : new Map();
}

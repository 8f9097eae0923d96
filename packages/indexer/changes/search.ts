import { paddedBox } from '../../core/geo/tile.ts';
import type { Site } from '../../dataset/layout/site.ts';
import { leavesIn, ownMarks, readLeaves, type SegmentShard } from './leaves.ts';
import type { Matcher } from './selection.ts';

/** Counts the matching features that are anchored in a shard. */
export async function search(site: Site, task: SegmentShard, matcher: Matcher): Promise<number> {
  const leaves = (await leavesIn(site, task)).filter(({ tile }) => matcher.mayMatchIn(paddedBox(tile)));
  let count = 0;
  for await (const { leaf, contents } of readLeaves(site, leaves, { fields: matcher.columns, anchors: true })) {
    for (const marks of [contents.points, contents.anchors]) {
      const matches = matcher.match(marks, contents.table);
      if (!matches.includes(1)) continue;
      const isOwn = ownMarks(marks, leaf.tile);
      for (let i = 0; i < marks.length; i++) count += matches[i] & isOwn[i];
    }
  }
  return count;
}

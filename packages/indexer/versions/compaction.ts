import type { Segment } from '../../dataset/layout/manifest.ts';
import { MAX_GENERALIZED_VERTICES } from '../../generalize/build/limits.ts';

/** Compaction waits for this many segments of a like size, so that a feature is rewritten about log n times. */
const TIER = 3;
/** With more segments than this, compaction takes the most even merge available, so that appends find a free slot. */
const MAX_RESTING_SEGMENTS = 5;

type Sized = Pick<Segment, 'vertices' | 'generalisation'>;

/** The segments that are due to be merged, if any. */
export function dueForCompaction<T extends Sized>(segments: readonly T[]): T[] {
  const maxVertices = segments.some((segment) => segment.generalisation) ? MAX_GENERALIZED_VERTICES : Infinity;
  const sorted = segments.toSorted((a, b) => a.vertices - b.vertices);
  let best: T[] = [];
  // Evenness is the size of a merge divided by that of its largest segment.
  let bestEvenness = segments.length > MAX_RESTING_SEGMENTS ? 0 : TIER - 0.5;
  for (let end = 2; end <= sorted.length; end++) {
    const largest = sorted[end - 1].vertices;
    // Much smaller segments stay out of a long merge, since appends may need to absorb them meanwhile.
    const peers = sorted.slice(0, end).filter(({ vertices }, i) => i >= end - 2 || vertices * 16 >= largest);
    const size = peers.reduce((sum, { vertices }) => sum + vertices, 0);
    if (size <= maxVertices && size / largest > bestEvenness) [best, bestEvenness] = [peers, size / largest];
  }
  return best;
}

/** The segments that an append merges into its own when the dataset is at its limit of segments. */
export function dueForAbsorbing<T extends Sized>(segments: readonly T[], appended: Sized): T[] {
  const taken: T[] = [];
  let size = appended.vertices;
  for (const segment of segments.toSorted((a, b) => a.vertices - b.vertices)) {
    if (taken.length > 0 && segment.vertices > size) break;
    taken.push(segment);
    size += segment.vertices;
  }
  return taken;
}

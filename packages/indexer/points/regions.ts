import type { PointBlock } from '../../dataset/layout/chunk.ts';
import type { ByteRange } from '../../store/store.ts';

/**
 * The blocks of this many groups of chunks are dealt out together. It bounds the reads of one build task, which takes a
 * piece of each of their chunks. The trees of larger inputs overlap, and the merge adds them up.
 */
const MAX_REGIONS = 32;

/** A build of points needs less memory for its input than one of shapes, and larger regions have fewer borders to merge. */
export const POINT_BUILD_BYTES = 112 << 20;

export interface ChunkPiece extends ByteRange {
  key: string;
}

/** The points that one build task takes. */
export interface PointRegion {
  pieces: ChunkPiece[];
  points: number;
}

/**
 * Deals the blocks of groups of chunks into as many regions of the Hilbert curve, of equal numbers of points. Trees of
 * different regions then share few nodes, so a merge copies most of them as they are.
 */
export function dealIntoRegions(groups: readonly { key: string; blocks?: PointBlock[] }[][]): PointRegion[] {
  const size = Math.ceil(groups.length / Math.ceil(groups.length / MAX_REGIONS));
  const regions: PointRegion[] = [];
  for (let first = 0; first < groups.length; first += size) {
    const members = groups.slice(first, first + size);
    const blocks = members.flat().flatMap(({ key, blocks: own = [] }) => {
      let [end, last] = [0, 0];
      return own.map(([position, points, length]) => {
        end += length;
        // A chunk is not sorted in full. Its blocks must stay in order all the same, so that a region reads one range.
        last = Math.max(last, position);
        return { key, position: last, points, offset: end - length, length };
      });
    });
    const share = blocks.reduce((sum, block) => sum + block.points, 0) / members.length;
    const dealt = members.map(() => ({ pieces: new Map<string, ChunkPiece>(), points: 0 }));
    let before = 0;
    for (const { key, points, offset, length } of blocks.sort((a, b) => a.position - b.position)) {
      const region = dealt[Math.floor((before + points / 2) / share)];
      const piece = region.pieces.get(key) ?? { key, offset, length: 0 };
      region.pieces.set(key, { ...piece, length: piece.length + length });
      region.points += points;
      before += points;
    }
    for (const { pieces, points } of dealt) if (points > 0) regions.push({ pieces: [...pieces.values()], points });
  }
  return regions;
}

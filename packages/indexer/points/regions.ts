import { curveRangeOf, type PointBlock, type PointSelection } from '../../dataset/layout/chunk.ts';

/**
 * The blocks of this many groups of chunks are dealt out together. It bounds the reads of one build task, which takes a
 * piece of each of their chunks. The trees of larger inputs overlap, and the merge adds them up.
 */
const MAX_REGIONS = 32;
/** A border may move by this share of a region's points, to follow the edges of larger tiles. */
const BORDER_SLACK = 0.04;

/** A build of points needs less memory for its input than one of shapes, and larger regions have fewer borders to merge. */
export const POINT_BUILD_BYTES = 112 << 20;

/** The points that one build task takes. */
export interface PointRegion {
  pieces: PointSelection[];
  /** An estimate. */
  points: number;
}

interface SortedChunk {
  key: string;
  blocks?: PointBlock[];
}

/** Where a region begins. Of the points at that very position, it has those of the chunks from `chunk` on. */
interface Border {
  position: number;
  chunk: number;
}

/**
 * Divides the points of groups of chunks into as many ranges of the Hilbert curve, of nearly equal numbers of points. Trees
 * of different regions then share few nodes, so a merge copies most of them as they are.
 */
export function dealIntoRegions(groups: readonly SortedChunk[][]): PointRegion[] {
  const size = Math.ceil(groups.length / Math.ceil(groups.length / MAX_REGIONS));
  const regions: PointRegion[] = [];
  for (let first = 0; first < groups.length; first += size) {
    const members = groups.slice(first, first + size);
    const chunks = members.flat();
    const borders = bordersOf(chunks, members.length);
    for (let i = 1; i < borders.length; i++) regions.push(regionBetween(chunks, borders[i - 1], borders[i]));
  }
  return regions.filter(({ pieces }) => pieces.length > 0);
}

function bordersOf(chunks: readonly SortedChunk[], regions: number): Border[] {
  const middles = chunks
    .flatMap(({ blocks = [] }, chunk) => blocks.map(([position, points]) => ({ position, chunk, points })))
    .sort((a, b) => a.position - b.position);
  const share = middles.reduce((sum, { points }) => sum + points, 0) / regions;
  let [next, before] = [0, 0];
  const middleAfter = (points: number): Border => {
    while (next < middles.length - 1 && before + middles[next].points / 2 < points) before += middles[next++].points;
    return middles[next];
  };
  const inner = Array.from({ length: regions - 1 }, (_, i) => {
    const [low, ideal, high] = [-BORDER_SLACK, 0, BORDER_SLACK].map((slack) => middleAfter((i + 1 + slack) * share));
    if (low.position === ideal.position || ideal.position === high.position) return ideal;
    return { position: roundestBetween(low.position, high.position), chunk: 0 };
  });
  return [{ position: 0, chunk: 0 }, ...inner, { position: Number.MAX_SAFE_INTEGER - 1, chunk: 0 }];
}

/** The multiple of the greatest power of two that is above `low` and at most `high`. */
function roundestBetween(low: number, high: number): number {
  let step = 2 ** 48;
  while (Math.floor(high / step) * step <= low) step /= 2;
  return Math.floor(high / step) * step;
}

function regionBetween(chunks: readonly SortedChunk[], start: Border, end: Border): PointRegion {
  const region: PointRegion = { pieces: [], points: 0 };
  for (const [chunk, { key, blocks = [] }] of chunks.entries()) {
    const [from, to] = [start, end].map((border) => border.position + (chunk < border.chunk ? 1 : 0));
    const piece = { key, offset: 0, length: 0, from, to, maxPoints: 0 };
    for (const [i, [position, points, bytes]] of blocks.entries()) {
      const [least, greatest] = curveRangeOf(blocks, i);
      if (greatest < from) piece.offset += bytes;
      else if (least < to) {
        piece.length += bytes;
        piece.maxPoints += points;
      }
      if (position >= from && position < to) region.points += points;
    }
    if (from < to && piece.length > 0) region.pieces.push(piece);
  }
  return region;
}

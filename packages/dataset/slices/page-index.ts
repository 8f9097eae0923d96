/*
 * The slices of a page are its features in order of time step, and summaries of them. The index lists both.
 *
 *   steps       0 1 2 3 4 5 6 7 8 9 ...      Step 0 holds the features that have no time.
 *   rows        [---][-][---][-][---]        The features themselves, in pieces.
 *   totals      [-------]                    Running totals of counts. The counts of a range of steps are the
 *               [-------------------]        difference of two, corrected by the rows next to each.
 *   rollups     [-------][----------]        Planes that cannot be subtracted, over ranges that nest.
 *               [-------------------]
 */
import { deflate, inflate, type SectionId, SectionKind } from '../../core/format/section.ts';
import type { Wanted } from '../../core/raster/grid.ts';
import type { Bin } from './axes.ts';

/** The first letters of a data blob. */
export const DATA_MAGIC = 'PXQT';

/** The kinds of section that a page has in a shard of slices. */
export const SliceSection = { index: 32, totals: 33, numberTotals: 34 } as const;

/** A half-open range of steps, counted from the index's `origin`. */
export interface StepRange {
  from: number;
  to: number;
}

/** Bytes that end with their checksum, in one of the data blobs of the page's shard. */
export interface Place {
  blob: number;
  offset: number;
  length: number;
}

export interface PointPiece extends StepRange, Place {
  /** For each of the index's `columns`, the values of these points. */
  columns?: Place[];
}

export interface ShapePiece extends StepRange, Place {
  /** The work of drawing them, as the bytes of points that would take as long. */
  weight: number;
}

/** One plane of the features in a range of steps, with a part for each combination that has any. */
export interface Summary extends StepRange, SectionId, Place {
  combinations: number[];
  /** The parts lie end to end, and each has its own checksum. */
  lengths: number[];
}

export interface SliceIndex {
  /** The rows also serve the pages up to this many zooms below. Summaries serve only the page itself. */
  depth: number;
  /** Step `s` of the page, from 1, is step `origin + s` of the calendar. */
  origin: number;
  /** For each combination, its bin of each facet. */
  combinations: Bin[][];
  /** The fields whose values are stored with the points. */
  columns: number[];
  points: PointPiece[];
  shapes: ShapePiece[];
  /** For each plane, in rising order of `to`. */
  summaries: Summary[];
}

export const encodeIndex = (index: object): Uint8Array => deflate(Buffer.from(JSON.stringify(index)), { text: true });
export const decodeIndex = <T = SliceIndex>(bytes: Uint8Array): T =>
  JSON.parse(new TextDecoder().decode(inflate(bytes)));

/** Whether a plane's summaries are running totals. The others are rollups. */
export const isCountPlane = ({ kind }: SectionId): boolean => kind === SectionKind.count || kind === SectionKind.fine;

export function wantedOf({ kind, field }: SectionId): Wanted {
  const planes = (['count', 'fine', 'points', 'lines', 'fill'] as const).filter((name) => SectionKind[name] === kind);
  return planes.length > 0 ? { planes } : { planes, fields: [field] };
}

export function partsOf({ blob, offset, combinations, lengths }: Summary): (Place & { combination: number })[] {
  let end = offset;
  return lengths.map((length, i) => {
    end += length;
    return { blob, offset: end - length, length, combination: combinations[i] };
  });
}

/** Slices have shards of their own, which lie in a folder of their segment. */
export const slicesId = (segment: string): string => `${segment}/slices`;

/** The key of a data blob, from the key of its shard. */
export const dataKey = (shard: string, blob: number): string => `${shard.slice(0, -'.pq'.length)}-${blob}.pqs`;

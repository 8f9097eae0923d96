import { type Contents, emptyContents } from '../../core/features/contents.ts';
import { complementOf } from '../../core/filter/intervals.ts';
import { EVERYTHING, type Predicate } from '../../core/filter/predicate.ts';
import { decodeLeaf } from '../../core/format/leaf.ts';
import type { Tile } from '../../core/geo/tile.ts';
import type { Manifest, Segment } from '../layout/manifest.ts';
import { OverlayKind } from '../layout/overlay.ts';
import { hasGeometry } from '../layout/shard.ts';
import type { SliceSource } from '../slices/read.ts';

/** Matches the features outside the periods that were deleted from a segment whole. Slices can answer that. */
export function survivingPeriods({ time }: Pick<Manifest, 'time'>, periods: readonly number[] = []): Predicate {
  if (!time || periods.length === 0) return EVERYTHING;
  const bounds = periods.map((bound) => (Math.abs(bound) === Number.MAX_VALUE ? bound * Infinity : bound));
  return { kind: 'range', field: time.field, intervals: complementOf(bounds), nulls: true };
}

/**
 * The deleted points that a page's slices still hold, apart from those of whole periods. They are those of its padded
 * box, with every column. The columns of text have no values.
 */
export async function deletedPoints(source: SliceSource, segment: Segment, tile: Tile): Promise<Contents> {
  const overlay = (await source.node(segment, tile))?.overlay;
  if (!overlay || !hasGeometry(overlay)) return emptyContents();
  const contents = decodeLeaf(await source.sections(overlay, ({ kind }) => kind < OverlayKind.patch), tile);
  const noText = { codes: new Uint32Array(contents.points.length), dictionary: [] };
  return { ...contents, table: source.manifest.fields.map((_, field) => contents.table[field] ?? noText) };
}

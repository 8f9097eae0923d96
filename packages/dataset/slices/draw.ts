import { categoryIds } from '../../core/fields/category.ts';
import { kindOf } from '../../core/fields/field-types.ts';
import type { Predicate } from '../../core/filter/predicate.ts';
import { addPlanes } from '../../core/format/pixel-page.ts';
import { forEachCountRun } from '../../core/format/planes.ts';
import { type SectionId, SectionKind } from '../../core/format/section.ts';
import type { Tile } from '../../core/geo/tile.ts';
import { addCategoryPlane } from '../../core/raster/add-categories.ts';
import { CategoryRuns } from '../../core/raster/categories.ts';
import { COUNT_PLANES, countPlane, emptyGrid, type Grid, releaseGrid, type Wanted } from '../../core/raster/grid.ts';
import { rasterize } from '../../core/raster/rasterize.ts';
import type { Manifest, Segment } from '../layout/manifest.ts';
import { categoryFacetOf } from './axes.ts';
import {
  isCountPlane,
  type Place,
  type PointPiece,
  partsOf,
  type ShapePiece,
  type SliceIndex,
  type StepRange,
  wantedOf,
} from './page-index.ts';
import { piecesIn, planPlane, type Term } from './plan.ts';
import { bytesOfReads, findSlices, planReads, readPlaces, type SliceSource } from './read.ts';
import { columnPlaces, type RowSource, selectPoints, selectShapes } from './rows.ts';
import { selectGroups } from './select.ts';

/** Slices decline a tile that would read more than this, which takes a filter of very many ranges. */
const MAX_BYTES = 64 << 20;

export interface SliceRequest {
  segment: Segment;
  /** The segment must have a pixel page for it. */
  tile: Tile;
  wanted: Wanted;
  predicate: Predicate;
}

/** A plane of the Grid, and the plane whose summaries give it. */
interface Output {
  plane: SectionId;
  summarized: SectionId;
}

/** What to read and draw for one term, and the planes that it goes into. */
interface Part {
  term: Term;
  planes: SectionId[];
  points: PointPiece[];
  shapes: ShapePiece[];
  summaries: ReturnType<typeof partsOf>;
}

/**
 * Reads a segment's slices, and returns a function that adds the matching features to a Grid; or undefined if it cannot.
 * Slices still hold the points that an overlay of deletions hides.
 */
export async function readSlices(
  source: SliceSource,
  request: SliceRequest,
): Promise<((grid: Grid) => void) | undefined> {
  const { manifest } = source;
  const { segment, tile, wanted } = request;
  const outputs = outputsOf(manifest, wanted);
  const page = await findSlices(source, segment, tile);
  if (!page) return undefined;
  const index = page.node.tile.z === tile.z ? page.index : { ...page.index, summaries: [] };
  const parts = planParts(manifest, index, request.predicate, outputs);
  if (!parts) return undefined;
  const reads = planReads(
    parts.flatMap(({ planes, points, shapes, summaries }): Place[] => {
      const { fields } = wantedOfAll(planes);
      return [...points, ...points.flatMap((piece) => columnPlaces(page, piece, fields)), ...shapes, ...summaries];
    }),
  );
  if (bytesOfReads(reads) > MAX_BYTES) return undefined;
  const rows = { ...page, schema: manifest, bytesAt: await readPlaces(source, page, reads) };

  return (grid) => {
    const subtracted = emptyGrid();
    for (const part of parts) drawPart(rows, part, tile, part.term.sign > 0 ? grid : subtracted);
    subtractCounts(grid, subtracted);
    releaseGrid(subtracted);
    for (const { plane } of outputs) addSummaries(rows, parts, plane, grid);
  };
}

function outputsOf(manifest: Manifest, { planes, fields = [] }: Wanted): Output[] {
  const ids: SectionId[] = planes.map((name) => ({ kind: SectionKind[name], field: 0 }));
  for (const field of fields) {
    const { plane } = kindOf(manifest.fields[field]);
    if (plane) ids.push({ kind: SectionKind[plane], field });
  }
  return ids.map((plane) => {
    const isFacet = plane.kind === SectionKind.categories && categoryFacetOf(manifest, plane.field) >= 0;
    return { plane, summarized: isFacet ? { kind: SectionKind.count, field: 0 } : plane };
  });
}

/** Returns undefined if the predicate does not follow the steps and bins, or the page lacks a column. */
function planParts(manifest: Manifest, index: SliceIndex, predicate: Predicate, outputs: Output[]): Part[] | undefined {
  const selections = selectGroups(predicate, manifest, index, (range) =>
    [index.points, index.shapes].some((pieces) => piecesIn<StepRange>(pieces, range).length > 0),
  );
  if (!selections) return undefined;
  // Planes that need the same rows share one part, so that the rows are decoded once.
  const parts = new Map<unknown, Part>();
  for (const { plane, summarized } of outputs) {
    const isOfShapes = plane.kind === SectionKind.lines || plane.kind === SectionKind.fill;
    const needsColumn = wantedOf(summarized).fields !== undefined;
    for (const [i, selection] of selections.entries()) {
      for (const term of planPlane(index, summarized, selection)) {
        const { summary, mask } = term;
        const key = [i, term.sign, term.from, term.to, summary?.kind, summary?.field].join();
        const part = parts.get(key) ?? { term, planes: [], points: [], shapes: [], summaries: [] };
        parts.set(key, part);
        part.planes.push(plane);
        if (summary) {
          part.summaries = partsOf(summary).filter(({ combination }) => mask[combination]);
          continue;
        }
        part.shapes = piecesIn(index.shapes, term);
        if (!isOfShapes) part.points = piecesIn(index.points, term);
        if (needsColumn && part.points.length > 0 && !index.columns.includes(plane.field)) return undefined;
      }
    }
  }
  return [...parts.values()];
}

function wantedOfAll(planes: SectionId[]): Required<Wanted> {
  const each = planes.map(wantedOf);
  return { planes: each.flatMap((one) => one.planes), fields: each.flatMap((one) => one.fields ?? []) };
}

function drawPart(source: RowSource, { term, planes, points, shapes }: Part, tile: Tile, grid: Grid): void {
  const wanted = wantedOfAll(planes);
  const { fields } = source.schema;
  if (points.length > 0) rasterize(selectPoints(source, points, term, wanted.fields), tile, wanted, fields, grid);
  if (shapes.length > 0) rasterize(selectShapes(source, shapes, term, tile, wanted.fields), tile, wanted, fields, grid);
}

/** Adds and subtracts the summaries that go into one plane. */
function addSummaries({ schema, index, bytesAt }: RowSource, parts: Part[], plane: SectionId, grid: Grid): void {
  const signed = parts.flatMap(({ planes, summaries, term: { sign } }) =>
    planes.includes(plane)
      ? summaries.map((part) => ({ sign, bytes: bytesAt(part), bins: index.combinations[part.combination] }))
      : [],
  );
  const facet = plane.kind === SectionKind.categories ? categoryFacetOf(schema, plane.field) : -1;
  if (signed.length === 0) return;
  if (isCountPlane(plane)) {
    const counts = countPlane(grid, plane.kind === SectionKind.count ? 'count' : 'fine');
    for (const { sign, bytes } of signed) {
      forEachCountRun(bytes, (from, to, count) => {
        for (let cell = from; cell < to; cell++) counts[cell] += sign * count;
      });
    }
  } else if (facet >= 0) {
    // The counts of a combination belong to its category of the facet.
    const runs = new CategoryRuns(grid.categories.get(plane.field));
    const idOf = categoryIds(schema.fields[plane.field]);
    for (const { sign, bytes, bins } of signed) {
      const id = idOf(bins[facet] as string | null);
      forEachCountRun(bytes, (from, to, count) => runs.add(id, from, to, sign * count));
    }
    grid.categories.set(plane.field, runs.finish());
  } else
    addPlanes(
      grid,
      signed.map(({ bytes }) => ({ ...plane, bytes })),
      schema.fields,
    );
}

/** Subtracts the planes of counts and categories. */
export function subtractCounts(grid: Grid, subtracted: Grid): void {
  for (const name of COUNT_PLANES) {
    const counts = subtracted[name];
    if (!counts) continue;
    const plane = countPlane(grid, name);
    for (let cell = 0; cell < plane.length; cell++) plane[cell] -= counts[cell];
  }
  for (const [field, plane] of subtracted.categories) addCategoryPlane(grid, field, plane, -1);
}

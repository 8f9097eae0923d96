// Decodes the rows of a page's slices into the Contents that the rasterizer takes.
import { clipContents } from '../../core/features/clip.ts';
import { type Contents, emptyContents } from '../../core/features/contents.ts';
import { joinContents } from '../../core/features/join.ts';
import { type Column, concatColumns, gatherColumn, type NumberColumn } from '../../core/fields/columns.ts';
import { selectRows } from '../../core/filter/select.ts';
import { decodeColumn } from '../../core/format/columns.ts';
import type { Tile } from '../../core/geo/tile.ts';
import type { Manifest } from '../layout/manifest.ts';
import { type Axes, categoryFacetOf } from './axes.ts';
import type { Place, PointPiece, ShapePiece } from './page-index.ts';
import { latticeOf, PointDecoder, type Selection } from './point-pieces.ts';
import type { SlicedPage } from './read.ts';
import { decodeShapes, groupColumns } from './shape-pieces.ts';

export interface RowSource extends SlicedPage {
  schema: Axes & Pick<Manifest, 'fields'>;
  bytesAt(place: Place): Uint8Array;
}

/** Points are drawn synchronously after they are decoded, so one buffer per thread is safe. */
const decoder = new PointDecoder();

/** The places of a piece's columns among these fields. A facet's categories need none. */
export function columnPlaces({ index }: SlicedPage, { columns = [] }: PointPiece, fields: readonly number[]): Place[] {
  return columns.filter((_, i) => fields.includes(index.columns[i]));
}

/** The selected points of the pieces, with a row each. They are valid until the next call. */
export function selectPoints(
  source: RowSource,
  pieces: PointPiece[],
  selection: Selection,
  fields: readonly number[],
): Contents {
  const { node, index, schema, bytesAt } = source;
  const lattice = latticeOf(node.tile, index.depth);
  decoder.clear();
  for (const piece of pieces) decoder.add(bytesAt(piece), piece.from, selection, lattice);
  const points = { length: decoder.xy.length / 2, xy: decoder.xy.view() };
  if (fields.length === 0 || points.length === 0) return { ...emptyContents(), points };

  const groups = decoder.groups.view();
  const eachPoint = (fill: (values: Uint32Array, at: number, group: number) => void): Uint32Array => {
    const values = new Uint32Array(points.length);
    for (let group = 0, at = 0; group < groups.length; at += groups[group + 2], group += 3) fill(values, at, group);
    return values;
  };
  const table: (Column | undefined)[] = [];
  for (const field of fields) {
    const facet = categoryFacetOf(schema, field);
    if (facet >= 0) {
      const bins = index.combinations.map((each) => each[facet]);
      const codes = eachPoint((values, at, group) => {
        if (bins[groups[group]] !== null) values.fill(groups[group] + 1, at, at + groups[group + 2]);
      });
      table[field] = { codes, dictionary: bins.map(String) };
      continue;
    }
    const stored = pieces.map((piece) => decodeColumn(bytesAt(columnPlaces(source, piece, [field])[0])).column);
    const rows = eachPoint((values, at, group) => {
      for (let i = 0; i < groups[group + 2]; i++) values[at + i] = groups[group + 1] + i;
    });
    table[field] = gatherColumn(concatColumns(stored), rows);
  }
  const rows = eachPoint((values, at, group) => {
    for (let i = at; i < at + groups[group + 2]; i++) values[i] = i;
  });
  return { ...emptyContents(), points: { ...points, rows }, table };
}

/** The selected lines and polygons of the pieces, near a tile at or below the page. */
export function selectShapes(
  source: RowSource,
  pieces: ShapePiece[],
  { from, to, mask }: Selection,
  tile: Tile,
  fields: readonly number[],
): Contents {
  const { node, schema, bytesAt } = source;
  const groups = groupColumns(schema.fields);
  const parts = pieces.map((piece) => {
    const contents = decodeShapes(bytesAt(piece), node.tile, tile, [...fields, ...groups]);
    const [steps, combinations] = groups.map((column) => contents.table[column] as NumberColumn);
    const isChosen = new Uint8Array(steps.length);
    for (let row = 0; row < steps.length; row++)
      if (steps[row] >= from && steps[row] < to) isChosen[row] = mask[combinations[row]];
    return selectRows(contents, isChosen);
  });
  // Clipping turns the polygons that enclose the tile into a constant.
  return clipContents(joinContents(parts), tile, schema.fields);
}

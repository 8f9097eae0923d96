import { type Anchors, type Contents, type EnclosingField, NO_ANCHORS, type Table } from '../features/contents.ts';
import { joinContents, rowsFrom } from '../features/join.ts';
import { gatherColumn } from '../fields/columns.ts';
import { paddedBox, type Tile, tileBox } from '../geo/tile.ts';
import { ByteReader, ByteWriter } from '../memory/bytes.ts';
import { decodeColumn, encodeColumn } from './columns.ts';
import { hidePoints } from './patches.ts';
import { type LeafScratch, readGeometry } from './read-geometry.ts';
import { deflate, inflate, type Section, type SectionId, SectionKind } from './section.ts';
import { writeGeometry } from './write-geometry.ts';

/** What to read of a leaf besides its geometry. */
export interface LeafParts {
  fields: readonly number[];
  anchors?: boolean;
  /** False where only points and anchors are needed. A filter then need not read the rows of enclosing polygons. */
  shapes?: boolean;
}

export function isLeafPart({ kind, field }: SectionId, parts: LeafParts): boolean {
  if (kind === SectionKind.column) return parts.fields.includes(field);
  return kind === SectionKind.geometry || (kind === SectionKind.anchors && parts.anchors === true);
}

/** Geometry, then a column for each field, then anchors. The rows are those of points, shapes and anchors in turn. */
export function encodeLeaf(contents: Contents, tile: Tile): Section[] {
  const { anchors, enclosing, table } = contents;
  const { bytes, rows } = writeGeometry(contents, tile);
  for (const row of anchors.rows ?? []) rows.push(row);
  const sections: Section[] = [{ kind: SectionKind.geometry, field: 0, bytes }];
  for (const [field, column] of table.entries()) {
    if (!column) continue;
    const stored = encodeColumn(gatherColumn(column, rows.view()), enclosing?.fields[field]);
    sections.push({ kind: SectionKind.column, field, bytes: stored });
  }
  if (anchors.length > 0) sections.push({ kind: SectionKind.anchors, field: 0, bytes: encodeAnchors(anchors, tile) });
  return sections;
}

/**
 * Decodes at least the part of a leaf that lies in the padded box of a tile at or below it. The sections may be a
 * stack of several leaves of one node, each beginning with its geometry. Sections of a pixel page are skipped.
 */
export function decodeLeaf(
  sections: readonly Section[],
  leaf: Tile,
  tile: Tile = leaf,
  scratch?: LeafScratch,
): Contents {
  const stack: Section[][] = [];
  for (const section of sections) {
    if (section.kind === SectionKind.geometry) stack.push([]);
    stack.at(-1)?.push(section);
  }
  return joinContents(stack.map((layer, i) => decodeLayer(layer, leaf, tile, i === 0 ? scratch : undefined)));
}

function decodeLayer(sections: Section[], leaf: Tile, tile: Tile, scratch?: LeafScratch): Contents {
  const columns = sections.filter(({ kind }) => kind === SectionKind.column);
  const { bytes: geometry, patch } = sections[0];
  const withRows = columns.length > 0 || patch !== undefined;
  const { points: all, shapes, enclosing, rows } = readGeometry(geometry, leaf, paddedBox(tile), { withRows, scratch });
  const points = patch ? hidePoints(all, patch) : all;
  if (columns.length === 0) points.rows = undefined;
  const table: Table = [];
  const fields: EnclosingField[] = [];
  for (const { field, bytes } of columns)
    ({ column: table[field], enclosingTotal: fields[field] } = decodeColumn(bytes));
  const stored = sections.find(({ kind }) => kind === SectionKind.anchors);
  const anchors = stored ? decodeAnchors(stored.bytes, leaf) : NO_ANCHORS;
  return {
    points,
    shapes,
    anchors: columns.length > 0 ? { ...anchors, rows: rowsFrom(rows, anchors.length) } : anchors,
    enclosing: enclosing > 0 ? { count: enclosing, fields } : undefined,
    table,
  };
}

/** The rows of the polygons that were folded at a node. Only that node stores them, and they apply to all below it. */
export function encodeFoldedRows(table: Table = []): Section[] {
  return table.flatMap((column, field) =>
    column ? { kind: SectionKind.enclosingColumn, field, bytes: encodeColumn(column) } : [],
  );
}

/** A merged node has one table from each of its trees. The columns of a table are stored in rising order. */
export function decodeFoldedRows(sections: readonly Section[]): Table[] {
  const tables: Table[] = [];
  for (const [i, { field, bytes }] of sections.entries()) {
    if (i === 0 || field <= sections[i - 1].field) tables.push([]);
    tables[tables.length - 1][field] = decodeColumn(bytes).column;
  }
  return tables;
}

/** Writes the count, the lengths, the areas, then each anchor as signed steps from the last or the tile's corner. */
function encodeAnchors({ length, xy, measures }: Anchors, tile: Tile): Uint8Array {
  const out = new ByteWriter(32 * length);
  out.varint(length);
  for (const measure of [0, 1]) {
    const values = new Float64Array(length);
    for (let i = 0; i < length; i++) values[i] = measures[2 * i + measure];
    out.float64s(values);
  }
  const { left, top } = tileBox(tile);
  for (let i = 0; i < 2 * length; i++) out.signed(xy[i] - (i > 1 ? xy[i - 2] : i === 0 ? left : top));
  return deflate(out.finish());
}

function decodeAnchors(bytes: Uint8Array, tile: Tile): Anchors {
  const reader = new ByteReader(inflate(bytes));
  const length = reader.varint();
  const measures = new Float64Array(2 * length);
  for (const measure of [0, 1]) {
    const values = reader.float64s(length);
    for (let i = 0; i < length; i++) measures[2 * i + measure] = values[i];
  }
  const { left, top } = tileBox(tile);
  const xy = new Float64Array(2 * length);
  for (let i = 0; i < 2 * length; i++) xy[i] = reader.signed() + (i > 1 ? xy[i - 2] : i === 0 ? left : top);
  return { length, xy, measures };
}

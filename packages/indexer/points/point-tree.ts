/*
 * Builds the tree of features that are all single points. It gives the nodes that `Grower` gives, several times faster:
 * the points are sorted once, a node is a few ranges of them, and a page's cells are added up from its children's.
 */

import { type Contents, emptyContents } from '../../core/features/contents.ts';
import type { PackedChunk } from '../../core/features/ingest.ts';
import { type Column, gatherColumn } from '../../core/fields/columns.ts';
import { encodeLeaf } from '../../core/format/leaf.ts';
import { encodeGrid, everyPlane } from '../../core/format/pixel-page.ts';
import type { Section } from '../../core/format/section.ts';
import { WORLD } from '../../core/geo/mercator.ts';
import { SortedPoints } from '../../core/geo/sorted-points.ts';
import { childTile, MAX_ZOOM, paddedBox, ROOT, type Tile } from '../../core/geo/tile.ts';
import { Float64List, Uint32List } from '../../core/memory/lists.ts';
import { releaseGrid } from '../../core/raster/grid.ts';
import { rasterize } from '../../core/raster/rasterize.ts';
import { ShardWriter } from '../../dataset/layout/shard.ts';
import { aggregateCells } from '../../stats/cells/aggregate.ts';
import { CELL_DEPTH, type Cell, fullSchema, joinCells, type Schema } from '../../stats/cells/cell.ts';
import { encodeCells } from '../../stats/cells/codec.ts';
import { tableOf } from '../input/source-column.ts';
import { type Lap, MAX_INTEGER_ZOOM, PointDrawer } from './draw-points.ts';

/** It sorts the chunk's points in place and takes its columns away, so that their memory is freed while the tree grows. */
export function growPointTree(
  chunk: PackedChunk,
  settings: Pick<Schema, 'fields'> & { leafSize: number },
): ShardWriter {
  const tree = new PointTree(chunk, fullSchema(settings.fields), settings.leafSize);
  tree.grow(ROOT);
  const writer = new ShardWriter();
  for (const { tile, vertices, sections } of tree.nodes) writer.add(tile, vertices, sections);
  return writer;
}

class PointTree {
  /** In quadkey order. */
  readonly nodes: { tile: Tile; vertices: number; sections: Section[] }[] = [];
  private readonly points: SortedPoints;
  private readonly columns: Column[];
  private readonly drawer: PointDrawer;
  private readonly schema: Schema;
  private readonly leafSize: number;
  /** The buffers of the leaf that is being written. */
  private readonly xy = new Float64List();
  private readonly rows = new Uint32List();

  constructor({ packed, columns }: PackedChunk, schema: Schema, leafSize: number) {
    this.points = new SortedPoints(packed);
    this.columns = columns.splice(0).map((column) => gatherColumn(column, this.points.rows));
    this.drawer = new PointDrawer(this.points.xy, this.columns, schema.fields);
    this.schema = schema;
    this.leafSize = leafSize;
  }

  /** Adds a node and all below it, and returns the cells that its parent's page has in its square. */
  grow(tile: Tile): Cell[] {
    const { schema } = this;
    const { laps, length } = this.near(tile);
    if (length === 0) return [];
    const isLeaf = length <= this.leafSize;
    const node = { tile, vertices: 0, sections: isLeaf ? [] : this.drawPage(tile, laps, length) };
    this.nodes.push(node);
    if (!isLeaf && tile.z < MAX_ZOOM) {
      const cells = [0, 1, 2, 3].flatMap((quadrant) => this.grow(childTile(tile, quadrant)));
      node.sections.push(
        ...encodeCells(
          cells.sort((a, b) => a.y - b.y || a.x - b.x),
          schema,
        ),
      );
      return coarser(cells);
    }
    const contents = this.contentsOf(laps, length);
    if (!isLeaf) node.sections.push(...encodeCells(aggregateCells(contents, tile, schema), schema));
    node.sections.push(...encodeLeaf(contents, tile));
    node.vertices = length;
    return aggregateCells(contents, tile, schema, CELL_DEPTH - 1);
  }

  /** The points in a tile's padded box, which may go on past the antimeridian. */
  private near(tile: Tile): { laps: Lap[]; length: number } {
    const box = paddedBox(tile);
    let length = 0;
    const laps = [0, ...(box.left < 0 ? [-1] : []), ...(box.right > WORLD ? [1] : [])].map((shift) => {
      const ranges = new Uint32List();
      this.points.search({ ...box, left: box.left - shift * WORLD, right: box.right - shift * WORLD }, ranges);
      for (let i = 0; i < ranges.length; i += 2) length += ranges.values[i + 1] - ranges.values[i];
      return { shift, ranges: ranges.view() };
    });
    return { laps, length };
  }

  private drawPage(tile: Tile, laps: Lap[], length: number): Section[] {
    const { fields } = this.schema;
    if (tile.z <= MAX_INTEGER_ZOOM) return this.drawer.draw(tile, laps);
    const grid = rasterize(this.contentsOf(laps, length), tile, everyPlane(fields), fields);
    const planes = encodeGrid(grid, fields);
    releaseGrid(grid);
    return planes;
  }

  /** The result is valid until the next call. */
  private contentsOf(laps: Lap[], length: number): Contents {
    this.xy.reserve(2 * length);
    this.rows.reserve(length);
    const [xy, rows] = [this.xy.values.subarray(0, 2 * length), this.rows.values.subarray(0, length)];
    const source = this.points.xy;
    let at = 0;
    for (const { shift, ranges } of laps) {
      for (let range = 0; range < ranges.length; range += 2) {
        for (let i = ranges[range], end = ranges[range + 1]; i < end; i++, at++) {
          xy[2 * at] = (source[2 * i] >>> 0) + shift * WORLD;
          xy[2 * at + 1] = source[2 * i + 1] >>> 0;
          rows[at] = i;
        }
      }
    }
    const points = { length, xy, rows: this.columns.length > 0 ? rows : undefined, isAlongCurve: true };
    return { ...emptyContents(), points, table: tableOf(this.columns, this.schema.fields) };
  }
}

/** Joins cells into those of the zoom above. */
function coarser(cells: readonly Cell[]): Cell[] {
  const groups = new Map<number, Cell[]>();
  for (const cell of cells) {
    const key = (((cell.y >> 1) & 255) << 8) | ((cell.x >> 1) & 255);
    if (!groups.get(key)?.push(cell)) groups.set(key, [cell]);
  }
  return [...groups.values()].map((group) =>
    joinCells(group, { z: group[0].z - 1, x: group[0].x >> 1, y: group[0].y >> 1 }),
  );
}

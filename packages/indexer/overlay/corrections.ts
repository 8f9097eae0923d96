import type { Marks } from '../../core/features/contents.ts';
import { categoryIds } from '../../core/fields/category.ts';
import type { StringColumn } from '../../core/fields/columns.ts';
import { fieldsWithPlane } from '../../core/fields/field-types.ts';
import { encodePatch } from '../../core/format/patches.ts';
import { encodeCategories } from '../../core/format/planes.ts';
import { type SectionId, SectionKind } from '../../core/format/section.ts';
import { WORLD } from '../../core/geo/mercator.ts';
import type { Tile } from '../../core/geo/tile.ts';
import { Uint32List } from '../../core/memory/lists.ts';
import { cellAt, frameOf } from '../../core/raster/frame.ts';
import { FINE_SIDE, PIXELS, SAMPLE_SIDE, SIDE } from '../../core/raster/grid.ts';
import { type CategoryTotal, type Cell, fullSchema, type Schema } from '../../stats/cells/cell.ts';
import type { DeletedPoints } from './deleted-points.ts';
import { numericFields } from './recount.ts';
import { sampleSpan } from './shared-samples.ts';
import { PIXEL_DEPTH } from './square-totals.ts';

/** A cell and a row pack into one number that sorts by the cell. */
const ROW_STRIDE = 2 ** 32;

type Points = Required<Marks>;

/** Works out how the deleted points of a segment change its planes and its cells of statistics. */
export class Corrections {
  readonly schema: Schema;
  private readonly deleted: DeletedPoints;
  private readonly numbers: number[];
  /** For each category field, the id of each deleted point's value. */
  private readonly ids = new Map<number, Uint32Array>();

  constructor(deleted: DeletedPoints) {
    const { fields, root } = deleted;
    this.deleted = deleted;
    this.schema = fullSchema(fields);
    this.numbers = numericFields(fields);
    for (const field of deleted.count > 0 ? fieldsWithPlane(fields, 'categories') : []) {
      const { codes, dictionary } = root.table[field] as StringColumn;
      const byCode = [null, ...dictionary].map(categoryIds(fields[field]));
      this.ids.set(
        field,
        codes.map((code) => byCode[code]),
      );
    }
  }

  /** Gives the patch of each plane of a page, given the deleted points in its padded box. */
  planePatches(tile: Tile, points: Points): (plane: SectionId) => Uint8Array | undefined {
    const pixels = sortByCell(points, tile, SIDE);
    return ({ kind, field }) => {
      switch (kind) {
        case SectionKind.count:
        case SectionKind.fine: {
          const { cells } = kind === SectionKind.count ? pixels : sortByCell(points, tile, FINE_SIDE);
          return encodePatch(cells, (out, _, copies) => out.varint(copies));
        }
        case SectionKind.points:
          return this.bitsPatch(tile, points);
        case SectionKind.numbers:
          return this.numbersPatch(tile, pixels, field);
        case SectionKind.categories:
          return this.categoriesPatch(pixels, field);
        default:
          return undefined;
      }
    };
  }

  /** Takes deleted points out of the cells of a page or an overview. Returns undefined if none lies in them. */
  correctCells(cells: Cell[], { length, xy, rows }: Points): Cell[] | undefined {
    const byZoom = new Map<number, Map<number, Cell>>();
    for (const cell of cells)
      byZoom.set(cell.z, (byZoom.get(cell.z) ?? new Map()).set(cell.y * 2 ** cell.z + cell.x, cell));
    let isChanged = false;
    for (const [z, squares] of byZoom) {
      const [side, span] = [2 ** z, WORLD / 2 ** z];
      for (let i = 0; i < length; i++) {
        const isInWorld = xy[2 * i] >= 0 && xy[2 * i] < WORLD;
        const cell = isInWorld && squares.get(Math.floor(xy[2 * i + 1] / span) * side + Math.floor(xy[2 * i] / span));
        if (!cell) continue;
        this.takeFrom(cell, rows[i]);
        isChanged = true;
      }
    }
    return isChanged ? cells.filter(({ count }) => count > 0) : undefined;
  }

  /** The cell keeps its box, which still holds all of its features. */
  private takeFrom(cell: Cell, row: number): void {
    const { squares, deepest } = this.deleted;
    cell.count--;
    for (const [index, { kind, field }] of this.schema.quantities.entries()) {
      if (kind === SectionKind.cellNumbers)
        cell.totals[index] = squares.totalAt(deepest[row], cell.z, this.numbers.indexOf(field));
      if (kind !== SectionKind.cellCategories) continue;
      const [counts, id] = [cell.totals[index] as CategoryTotal, (this.ids.get(field) as Uint32Array)[row]];
      const left = (counts.get(id) ?? 0) - 1;
      if (left > 0) counts.set(id, left);
      else counts.delete(id);
    }
  }

  private bitsPatch(tile: Tile, { length, xy, rows }: Points): Uint8Array {
    const frame = frameOf(tile, SAMPLE_SIDE);
    // A point sets the bit of the nearest corner of the lattice.
    const half = sampleSpan(tile.z) / 2;
    const bits = new Uint32List();
    for (let i = 0; i < length; i++) {
      const bit = cellAt(frame, xy[2 * i] + half, xy[2 * i + 1] + half);
      if (bit >= 0 && !((this.deleted.shared[rows[i]] >> tile.z) & 1)) bits.push(bit);
    }
    return encodePatch(bits.view().sort());
  }

  private numbersPatch(tile: Tile, { cells, rows }: Sorted, field: number): Uint8Array {
    const { squares, deepest } = this.deleted;
    const position = this.numbers.indexOf(field);
    return encodePatch(cells, (out, first) => {
      const total = squares.totalAt(deepest[rows[first]], tile.z + PIXEL_DEPTH, position);
      out.varint(total?.n ?? 0);
      if (!total) return;
      out.float64(total.sum);
      out.float64(total.max);
    });
  }

  private categoriesPatch({ cells, rows }: Sorted, field: number): Uint8Array | undefined {
    const ids = this.ids.get(field) as Uint32Array;
    const sorted = cells.map((pixel, i) => ids[rows[i]] * PIXELS + pixel).sort();
    const runs = new Uint32List();
    for (let first = 0, end = 1; first < sorted.length; first = end++) {
      while (end < sorted.length && sorted[end] === sorted[first]) end++;
      const pixel = sorted[first] % PIXELS;
      for (const value of [(sorted[first] - pixel) / PIXELS, pixel, pixel + 1, end - first]) runs.push(value);
    }
    return sorted.length > 0 ? encodeCategories(runs.view(), this.deleted.fields[field]) : undefined;
  }
}

/** The cells of a plane that points lie in, rising, and the row of each point. */
interface Sorted {
  cells: Uint32Array;
  rows: Uint32Array;
}

function sortByCell({ length, xy, rows }: Points, tile: Tile, side: number): Sorted {
  const frame = frameOf(tile, side);
  const packed = new Float64Array(length);
  let count = 0;
  for (let i = 0; i < length; i++) {
    const cell = cellAt(frame, xy[2 * i], xy[2 * i + 1]);
    if (cell >= 0) packed[count++] = cell * ROW_STRIDE + rows[i];
  }
  packed.subarray(0, count).sort();
  const sorted = { cells: new Uint32Array(count), rows: new Uint32Array(count) };
  for (let i = 0; i < count; i++) {
    sorted.cells[i] = packed[i] / ROW_STRIDE;
    sorted.rows[i] = packed[i];
  }
  return sorted;
}

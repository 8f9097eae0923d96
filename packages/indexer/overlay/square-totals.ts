import type { NumberColumn } from '../../core/fields/columns.ts';
import { MAX_ZOOM, quadkeyOf, type Tile } from '../../core/geo/tile.ts';
import { Float64List, Uint32List } from '../../core/memory/lists.ts';
import type { NumberTotal } from '../../stats/cells/cell.ts';

/** A pixel is the square of a tile this many zooms further down. */
export const PIXEL_DEPTH = 8;
const DEEPEST = MAX_ZOOM + PIXEL_DEPTH;
/** The n, sum, min and max of a field. */
const STRIDE = 4;

/** The stored form of SquareTotals. */
export interface PackedTotals {
  zooms: Uint32Array;
  parents: Uint32Array;
  totals: Float64Array;
  leaves: [quadkey: string, square: number][];
}

/**
 * The totals of the surviving points in the squares of the quadtree that held a deleted point. Minima and maxima cannot
 * be subtracted, and a sum would keep the rounding error of a deleted outlier, so these replace the stored totals.
 *
 * Squares are numbered, and each knows its parent. One that has no survivors is left out, unless it is a leaf's own.
 */
export class SquareTotals {
  private readonly width: number;
  private readonly zooms = new Uint32List();
  private readonly parents = new Uint32List();
  private readonly totals = new Float64List();
  private readonly leaves: PackedTotals['leaves'] = [];

  /** `fields` is the number of number fields. */
  constructor(fields: number) {
    this.width = STRIDE * fields;
  }

  /** Adds the points of a leaf's own square. Returns the deepest square of each deleted point. */
  addLeaf(tile: Tile, survivors: Float64Array, columns: readonly NumberColumn[], deleted: Float64Array): Uint32Array {
    const root = this.addSquare(tile.z, 0);
    this.leaves.push([quadkeyOf(tile), root]);
    const paths = pathsTo(deleted, tile.z);
    // A square is added when the first survivor enters it, so a parent always comes before its children.
    const squares = new Int32Array(paths.length / 4).fill(-1);
    squares[0] = root;
    const homes = new Uint32Array(survivors.length / 2).fill(root);
    if (deleted.length > 0) this.findHomes(survivors, homes, { paths, squares, top: tile.z });
    for (const [field, column] of columns.entries()) this.addValues(homes, column, STRIDE * field);
    for (let square = this.zooms.length - 1; square > root; square--) this.addToParent(square);

    return new Uint32Array(deleted.length / 2).map((_, i) => {
      let node = 0;
      for (let z = tile.z; z < DEEPEST; z++) {
        const child = paths[4 * node + quadrantOf(deleted[2 * i], deleted[2 * i + 1], z)];
        if (squares[child] < 0) break;
        node = child;
      }
      return squares[node];
    });
  }

  pack(): PackedTotals {
    const { zooms, parents, totals, leaves } = this;
    return { zooms: zooms.view(), parents: parents.view(), totals: totals.view(), leaves };
  }

  /** Adds the squares of another shard. Their numbers rise by the number that is returned. */
  unpack({ zooms, parents, totals, leaves }: PackedTotals): number {
    const first = this.zooms.length;
    for (let square = 0; square < zooms.length; square++) {
      this.zooms.push(zooms[square]);
      this.parents.push(first + parents[square]);
    }
    this.totals.append(totals);
    for (const [quadkey, square] of leaves) this.leaves.push([quadkey, first + square]);
    return first;
  }

  /** Adds the squares above the leaves. Call it once every leaf of the segment is there. */
  joinLeaves(): void {
    const above = new Map<string, number>();
    const squareOf = (quadkey: string): number => {
      const square = above.get(quadkey) ?? this.addSquare(quadkey.length, quadkey ? squareOf(quadkey.slice(0, -1)) : 0);
      above.set(quadkey, square);
      return square;
    };
    const first = this.zooms.length;
    for (const [quadkey, square] of this.leaves) {
      if (quadkey === '') return;
      const parent = squareOf(quadkey.slice(0, -1));
      this.parents.values[square] = parent;
      this.addToParent(square);
    }
    for (let square = this.zooms.length - 1; square > first; square--) this.addToParent(square);
  }

  /** The total of a field in the square of zoom `z` around a deleted point, given by its deepest square. */
  totalAt(deepest: number, z: number, field: number): NumberTotal | undefined {
    let square = deepest;
    while (this.zooms.values[square] > z) square = this.parents.values[square];
    const { values } = this.totals;
    const at = square * this.width + STRIDE * field;
    if (this.zooms.values[square] < z || values[at] === 0) return undefined;
    return { n: values[at], sum: values[at + 1], min: values[at + 2], max: values[at + 3] };
  }

  /** Sets the deepest square of each survivor. They come in spatial order, so most share that of the one before. */
  private findHomes(
    xy: Float64Array,
    homes: Uint32Array,
    tree: { paths: Int32Array; squares: Int32Array; top: number },
  ): void {
    const { paths, squares, top } = tree;
    let [lastX, lastY, shift, home] = [0, 0, -1, 0];
    for (let i = 0; i < homes.length; i++) {
      const x = xy[2 * i] | 0;
      const y = xy[2 * i + 1] | 0;
      if (shift < 0 || ((x ^ lastX) | (y ^ lastY)) >>> shift !== 0) {
        let node = 0;
        let z = top;
        for (let child = paths[quadrantOf(x, y, z)]; child > 0; child = paths[4 * node + quadrantOf(x, y, ++z)]) {
          if (squares[child] < 0) squares[child] = this.addSquare(z + 1, squares[node]);
          node = child;
        }
        lastX = x;
        lastY = y;
        shift = 31 - z;
        home = squares[node];
      }
      homes[i] = home;
    }
  }

  private addSquare(z: number, parent: number): number {
    for (let at = 0; at < this.width; at += STRIDE) {
      this.totals.pushPair(0, 0);
      this.totals.pushPair(Infinity, -Infinity);
    }
    this.parents.push(parent);
    this.zooms.push(z);
    return this.zooms.length - 1;
  }

  private addValues(homes: Uint32Array, column: NumberColumn, offset: number): void {
    const { width } = this;
    const { values } = this.totals;
    for (let i = 0; i < homes.length; i++) {
      const value = column[i];
      if (Number.isNaN(value)) continue;
      const at = homes[i] * width + offset;
      values[at]++;
      values[at + 1] += value;
      if (value < values[at + 2]) values[at + 2] = value;
      if (value > values[at + 3]) values[at + 3] = value;
    }
  }

  private addToParent(square: number): void {
    const { width } = this;
    const { values } = this.totals;
    for (
      let from = square * width, to = this.parents.values[square] * width, end = from + width;
      from < end;
      from += STRIDE, to += STRIDE
    ) {
      values[to] += values[from];
      values[to + 1] += values[from + 1];
      values[to + 2] = Math.min(values[to + 2], values[from + 2]);
      values[to + 3] = Math.max(values[to + 3], values[from + 3]);
    }
  }
}

/** Which child of its square of zoom `z` holds a point. */
const quadrantOf = (x: number, y: number, z: number): number => ((x >>> (31 - z)) & 1) | (((y >>> (31 - z)) & 1) << 1);

/** The quadtree from a square of zoom `top` down to the points, as four children for each node. 0 is the root, and no child. */
function pathsTo(xy: Float64Array, top: number): Int32Array {
  const children = new Int32Array(4 * (1 + (xy.length / 2) * (DEEPEST - top)));
  let nodes = 1;
  for (let i = 0; i < xy.length; i += 2) {
    for (let z = top, node = 0; z < DEEPEST; z++) {
      const at = 4 * node + quadrantOf(xy[i], xy[i + 1], z);
      children[at] ||= nodes++;
      node = children[at];
    }
  }
  return children.subarray(0, 4 * nodes);
}

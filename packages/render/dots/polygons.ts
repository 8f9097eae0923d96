// Puts polygons together again from the pieces that the leaves hold.
import { type Contents, KIND_MASK, StripKind, stripOffset } from '../../core/features/contents.ts';
import { featureNumberColumn, type NumberColumn } from '../../core/fields/columns.ts';
import { GeodesicWalk } from '../../core/geo/geodesy.ts';
import { WORLD, xToLon, yToLat } from '../../core/geo/mercator.ts';
import { type Tile, tileBox } from '../../core/geo/tile.ts';
import { UserError } from '../../core/validation/errors.ts';
import type { Manifest } from '../../dataset/layout/manifest.ts';

export interface Polygon {
  value: number;
  /** The x and y of the two ends of each edge of its rings. */
  edges: number[];
  /** The length of the whole feature in metres, once its anchor has been read. */
  perimeter?: number;
  /** Whether it has a piece in a leaf that was added as wanted. */
  isWanted: boolean;
}

/** Rounding its ends to index units changes the length of an edge by less than this many metres. */
const EDGE_ROUNDING = 0.03;

/** The polygons that have at least `least` of a number field. */
export class Polygons {
  readonly byNumber = new Map<number, Polygon>();
  edgeCount = 0;
  private readonly schema: Pick<Manifest, 'name' | 'fields'>;
  private readonly field: number;
  private readonly least: number;

  constructor(schema: Pick<Manifest, 'name' | 'fields'>, field: number, least: number) {
    this.schema = schema;
    this.field = field;
    this.least = least;
  }

  /** Several leaves may hold one edge. It is taken from the leaf whose own square holds its first vertex. */
  add(tile: Tile, { shapes, anchors, table }: Contents, isWanted: boolean): void {
    const { left, top, right, bottom } = tileBox(tile);
    const { strips, xy } = shapes;
    const values = table[this.field] as NumberColumn;
    const numbers = table[featureNumberColumn(this.schema.fields)] as NumberColumn | undefined;
    const polygonAt = (row: number): Polygon | undefined => {
      if (!(values[row] >= this.least)) return undefined;
      let number = numbers?.[row] ?? Number.NaN;
      // Format 1 has no feature numbers. They are not needed in a root leaf, where every feature is whole.
      if (Number.isNaN(number)) number = tile.z === 0 ? -1 - this.byNumber.size : this.refuseFormat1();
      const polygon = this.byNumber.get(number) ?? { value: values[row], edges: [], isWanted: false };
      this.byNumber.set(number, polygon);
      return polygon;
    };
    for (let shape = 0; shape < shapes.length; shape++) {
      for (let row = shapes.firstRows[shape], end = row + shapes.weights[shape]; row < end; row++) {
        const polygon = polygonAt(row);
        if (!polygon) continue;
        for (let strip = stripOffset(shapes, shape); strip < stripOffset(shapes, shape + 1); strip += 3) {
          const kind = strips[strip] & KIND_MASK;
          if (kind >= StripKind.EDGES) polygon.isWanted ||= isWanted;
          for (let i = 2 * strips[strip + 1]; kind === StripKind.EDGES && i < 2 * strips[strip + 2] - 2; i += 2) {
            if (xy[i] < left || xy[i] >= right || xy[i + 1] < top || xy[i + 1] >= bottom) continue;
            polygon.edges.push(xy[i], xy[i + 1], xy[i + 2], xy[i + 3]);
            this.edgeCount++;
          }
        }
      }
    }
    for (let i = 0; anchors.rows && i < anchors.length; i++) {
      const polygon = polygonAt(anchors.rows[i]);
      if (polygon) polygon.perimeter = anchors.measures[2 * i];
    }
  }

  private refuseFormat1(): never {
    throw new UserError(
      `${this.schema.name} was indexed by an earlier release, which did not number its polygons. Index it again to use mode=dots.`,
    );
  }
}

/** Whether the edges that were found add up to the polygon's perimeter, so that no part of it lies elsewhere. */
export function isWhole({ edges, perimeter }: Polygon): boolean {
  if (perimeter === undefined) return false;
  const walk = new GeodesicWalk();
  let length = 0;
  // In closed rings, each vertex starts as many edges as it ends.
  let [openX, openY] = [0, 0];
  for (let i = 0; i < edges.length; i += 4) {
    walk.moveTo(xToLon(edges[i]), yToLat(edges[i + 1]));
    walk.lineTo(xToLon(edges[i + 2]), yToLat(edges[i + 3]));
    length += walk.length;
    openX += edges[i + 2] - edges[i];
    openY += edges[i + 3] - edges[i + 1];
  }
  // The errors of the edges are independent, so their sum grows as the square root of their number.
  return openX === 0 && openY === 0 && perimeter - length <= 2 * EDGE_ROUNDING * Math.sqrt(edges.length / 4);
}

/** The edges with their upper end first, without level ones. A polygon that the antimeridian cuts is made whole. */
export function uprightEdges({ edges }: Polygon): Float64Array {
  const seam = edges.some((x, i) => i % 2 === 0 && (x < 0 || x >= WORLD)) ? meridianOutside(edges) : 0;
  const upright = new Float64Array(edges.length);
  let length = 0;
  for (let i = 0; i < edges.length; i += 4) {
    if (edges[i + 1] === edges[i + 3]) continue;
    const shift = edges[i] < seam ? WORLD : 0;
    const [upper, lower] = edges[i + 1] < edges[i + 3] ? [i, i + 2] : [i + 2, i];
    upright[length++] = edges[upper] + shift;
    upright[length++] = edges[upper + 1];
    upright[length++] = edges[lower] + shift;
    upright[length++] = edges[lower + 1];
  }
  return upright.subarray(0, length);
}

/** The x of a meridian that no edge crosses, or 0 if there is none. */
function meridianOutside(edges: readonly number[]): number {
  const extents: number[][] = [];
  for (let i = 0; i < edges.length; i += 4) {
    const [west, east] = [Math.min(edges[i], edges[i + 2]), Math.max(edges[i], edges[i + 2])];
    for (const shift of [-WORLD, 0, WORLD]) extents.push([west + shift, east + shift]);
  }
  let covered = 0;
  for (const [west, east] of extents.sort((a, b) => a[0] - b[0])) {
    if (west > covered && west < WORLD) return west;
    covered = Math.max(covered, east);
  }
  return 0;
}

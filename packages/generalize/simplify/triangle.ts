import { orient2d } from 'robust-predicates';
import { WORLD, yToLat } from '../../core/geo/mercator.ts';

/** A line that is straight in degrees strays from its Mercator chord by less than this times its height squared. */
const SAG = Math.PI / (2 * WORLD);

/**
 * A closed triangle, which may be flat. Its sides are straight on a tile and, in GeoJSON, straight in degrees. It
 * contains the points of both versions, so that neither shows a crossing.
 */
export class Triangle {
  left = 0;
  top = 0;
  right = 0;
  bottom = 0;
  private readonly xy: Float64Array;
  /** Offsets into `xy`, in clockwise order on the map. */
  private a = 0;
  private b = 0;
  private c = 0;
  /** Twice the area by which a point may lie outside a side and yet inside the triangle in degrees. */
  private slack = 0;
  private isCurved = false;

  constructor(xy: Float64Array) {
    this.xy = xy;
  }

  set(first: number, second: number, third: number): this {
    const { xy } = this;
    const a = 2 * first;
    const b = 2 * second;
    const c = 2 * third;
    const isClockwise = orient2d(xy[a], xy[a + 1], xy[b], xy[b + 1], xy[c], xy[c + 1]) <= 0;
    this.a = a;
    this.b = isClockwise ? b : c;
    this.c = isClockwise ? c : b;
    this.left = Math.min(xy[a], xy[b], xy[c]);
    this.right = Math.max(xy[a], xy[b], xy[c]);
    this.top = Math.min(xy[a + 1], xy[b + 1], xy[c + 1]);
    this.bottom = Math.max(xy[a + 1], xy[b + 1], xy[c + 1]);
    const sag = SAG * (this.bottom - this.top) ** 2;
    this.isCurved = sag > 0.25;
    // The quarter of a unit also absorbs the rounding of `side`.
    this.slack = (sag + 0.25) * (this.right - this.left);
    return this;
  }

  /** Whether a point other than a corner lies in the triangle. */
  contains(x: number, y: number): boolean {
    if (x < this.left || x > this.right || y < this.top || y > this.bottom) return false;
    const { xy, a, b, c, slack } = this;
    if (this.side(a, b, x, y) < -slack || this.side(b, c, x, y) < -slack || this.side(c, a, x, y) < -slack)
      return false;
    if ((x === xy[a] && y === xy[a + 1]) || (x === xy[b] && y === xy[b + 1])) return false;
    if (x === xy[c] && y === xy[c + 1]) return false;
    if (this.encloses(x, y, xy[a + 1], xy[b + 1], xy[c + 1])) return true;
    return this.isCurved && this.encloses(x, yToLat(y), yToLat(xy[a + 1]), yToLat(xy[b + 1]), yToLat(xy[c + 1]));
  }

  /** False only if the triangle contains no point of the box whose four numbers start at `at`. */
  mayMeet(boxes: Float64Array, at: number): boolean {
    const { a, b, c } = this;
    return this.isInsideOf(a, b, boxes, at) && this.isInsideOf(b, c, boxes, at) && this.isInsideOf(c, a, boxes, at);
  }

  private isInsideOf(from: number, to: number, boxes: Float64Array, at: number): boolean {
    const x = this.xy[to + 1] > this.xy[from + 1] ? boxes[at] : boxes[at + 2];
    const y = this.xy[to] > this.xy[from] ? boxes[at + 3] : boxes[at + 1];
    return this.side(from, to, x, y) >= -this.slack;
  }

  /** Positive on the inner side. */
  private side(from: number, to: number, x: number, y: number): number {
    const { xy } = this;
    return (xy[to] - xy[from]) * (y - xy[from + 1]) - (xy[to + 1] - xy[from + 1]) * (x - xy[from]);
  }

  private encloses(x: number, y: number, ay: number, by: number, cy: number): boolean {
    const { xy, a, b, c } = this;
    const ab = orient2d(xy[a], ay, xy[b], by, x, y);
    const bc = orient2d(xy[b], by, xy[c], cy, x, y);
    const ca = orient2d(xy[c], cy, xy[a], ay, x, y);
    return (ab >= 0 && bc >= 0 && ca >= 0) || (ab <= 0 && bc <= 0 && ca <= 0);
  }
}

// Tests the samples of a tile against sites, by dividing the tile into ever smaller squares. A square is inside if one
// site covers all of it, and outside if no site can cover any of it. Otherwise its quarters inherit the sites that can.
import { HALO, TILE_SIZE, type Tile, tileBox } from '../../core/geo/tile.ts';
import { setBits } from '../../core/raster/bit-rows.ts';
import { ROW_WORDS } from '../../core/raster/grid.ts';
import { chordOf, UNIT, writeParallel } from './ellipsoid.ts';
import { Site, type Sites } from './sites.ts';

/** Sizes and positions in this file are in samples from the tile's corner. */
const SIDE = 4 * TILE_SIZE;
const PIXEL = 4;
/** Sites with an extent are tested on squares no smaller than this. */
const MIN_COARSE_SIZE = 16;
/** Squares are numbered as in a heap: the quarters of square n are 4n + 1 to 4n + 4. */
const COARSE_SQUARES = (4 * (SIDE / MIN_COARSE_SIZE) ** 2 - 1) / 3;

/** The candidate sites of each square on the path from the whole tile, and their distances from its centre. */
let stack = new Int32Array(0);
let distances = new Float64Array(0);

export class DistanceTest {
  private readonly plane: Int32Array;
  private readonly chord: number;
  private readonly unitsPerSample: number;
  /** For every half sample: the radius and height of its parallel, and the cosine and sine of its longitude. */
  private readonly parallels = new Float64Array(2 * (2 * SIDE + 1));
  private readonly meridians = new Float64Array(2 * (2 * SIDE + 1));
  private readonly corner: { left: number; top: number };
  private readonly isInside = new Uint8Array(COARSE_SQUARES);
  private sites: Float64Array = new Float64Array(0);
  /** Set during `narrow`. */
  private undecided?: Uint8Array;

  /** The samples within `metres` of a site are set in `plane`, a bit plane of the tile's Grid. */
  constructor(tile: Tile, metres: number, plane: Int32Array) {
    const box = tileBox(tile);
    this.corner = box;
    this.plane = plane;
    this.chord = chordOf(metres, (box.top + box.bottom) / 2);
    this.unitsPerSample = (box.right - box.left) / SIDE;
  }

  /** Sets the squares that are surely inside, and flags the sites whose features could cover any other sample. */
  narrow(sites: Sites): Uint8Array {
    const undecided = new Uint8Array(sites.count);
    this.start(sites, undecided);
    return undecided;
  }

  /** Tests every sample that is left, taking the position of each site as exact. */
  finish(sites: Sites): void {
    this.start(sites, undefined);
  }

  private start({ values, count }: Sites, undecided: Uint8Array | undefined): void {
    // The stack holds one list for the input and one for each size of square.
    const capacity = count * (2 + Math.log2(SIDE / PIXEL));
    if (stack.length < capacity) [stack, distances] = [new Int32Array(capacity), new Float64Array(count * 2)];
    if (distances.length < count) distances = new Float64Array(count * 2);
    for (let site = 0; site < count; site++) stack[site] = site * Site.LENGTH;
    this.sites = values;
    this.undecided = undecided;
    if (count > 0) this.visit(0, 0, 0, SIDE, 0, count);
  }

  /** The offset in `parallels` of a row, which is computed on first use. */
  private parallel(y: number): number {
    const at = (4 * y) | 0;
    if (this.parallels[at] === 0) writeParallel(this.corner.top + y * this.unitsPerSample, this.parallels, at);
    return at;
  }

  private meridian(x: number): number {
    const { meridians } = this;
    const at = (4 * x) | 0;
    if (meridians[at] === 0) {
      meridians[at] = Math.cos((this.corner.left + x * this.unitsPerSample) * UNIT);
      meridians[at + 1] = Math.sin((this.corner.left + x * this.unitsPerSample) * UNIT);
    }
    return at;
  }

  /** The candidates are `stack[from..to)`. Those that the square keeps are written after them. */
  private visit(square: number, left: number, top: number, size: number, from: number, to: number): void {
    if (square < COARSE_SQUARES && this.isInside[square]) return;
    const { sites, parallels, meridians, chord, undecided } = this;
    const half = size / 2;
    const row = this.parallel(top + half);
    const column = this.meridian(left + half);
    const x = parallels[row] * meridians[column];
    const y = parallels[row] * meridians[column + 1];
    const z = parallels[row + 1];
    const widest = Math.max(parallels[this.parallel(top)], parallels[row], parallels[this.parallel(top + size)]);
    const radius = Math.SQRT2 * half * this.unitsPerSample * UNIT * widest;

    let end = to;
    let extent = 0;
    for (let i = from; i < to; i++) {
      const site = stack[i];
      const dx = sites[site + Site.X] - x;
      const dy = sites[site + Site.Y] - y;
      const dz = sites[site + Site.Z] - z;
      const distance = Math.sqrt(dx * dx + dy * dy + dz * dz);
      if (distance + radius + (undecided ? sites[site + Site.ERROR] : 0) <= chord) {
        this.fill(square, left, top, size);
        return;
      }
      if (distance - radius - (undecided ? sites[site + Site.EXTENT] : 0) > chord) continue;
      if (sites[site + Site.EXTENT] > extent) extent = sites[site + Site.EXTENT];
      distances[end - to] = distance;
      stack[end++] = site;
    }
    if (end === to) return;

    if (!undecided) end = this.dropFarther(to, end, radius);
    if (undecided && (size === MIN_COARSE_SIZE || 4 * radius < extent)) {
      for (let i = to; i < end; i++) undecided[stack[i] / Site.LENGTH] = 1;
    } else if (size === PIXEL) {
      this.testSamples(left, top, to, end);
    } else {
      for (let i = 0; i < 4; i++)
        this.visit(4 * square + 1 + i, left + (i & 1) * half, top + (i >> 1) * half, half, to, end);
    }
  }

  /**
   * Drops each candidate that is farther than the nearest one from every point of the square, which is so when their
   * bisecting plane misses it. Puts the nearest first, and returns the new end of the list.
   */
  private dropFarther(from: number, to: number, radius: number): number {
    const { sites } = this;
    let best = 0;
    for (let i = 1; i < to - from; i++) if (distances[i] < distances[best]) best = i;
    const nearest = stack[from + best];
    const least = distances[best];
    stack[from + best] = stack[from];
    distances[best] = distances[0];
    stack[from] = nearest;
    let end = from + 1;
    for (let i = from + 1; i < to; i++) {
      const site = stack[i];
      const dx = sites[site + Site.X] - sites[nearest + Site.X];
      const dy = sites[site + Site.Y] - sites[nearest + Site.Y];
      const dz = sites[site + Site.Z] - sites[nearest + Site.Z];
      const lead = (distances[i - from] - least) * (distances[i - from] + least);
      if (lead * lead < 4 * radius * radius * (dx * dx + dy * dy + dz * dz)) stack[end++] = site;
    }
    return end;
  }

  private testSamples(left: number, top: number, from: number, to: number): void {
    const { sites, parallels, meridians, plane, chord } = this;
    for (let sampleY = top; sampleY < top + PIXEL; sampleY++) {
      const row = this.parallel(sampleY + 0.5);
      for (let sampleX = left; sampleX < left + PIXEL; sampleX++) {
        const column = this.meridian(sampleX + 0.5);
        for (let i = from; i < to; i++) {
          const dx = sites[stack[i] + Site.X] - parallels[row] * meridians[column];
          const dy = sites[stack[i] + Site.Y] - parallels[row] * meridians[column + 1];
          const dz = sites[stack[i] + Site.Z] - parallels[row + 1];
          if (dx * dx + dy * dy + dz * dz > chord * chord) continue;
          plane[(sampleY + 4 * HALO) * ROW_WORDS + ((sampleX + 4 * HALO) >> 5)] |= 1 << sampleX;
          break;
        }
      }
    }
  }

  private fill(square: number, left: number, top: number, size: number): void {
    if (square < COARSE_SQUARES) this.isInside[square] = 1;
    for (let row = top + 4 * HALO; row < top + size + 4 * HALO; row++) {
      setBits(this.plane, row * ROW_WORDS, left + 4 * HALO, left + size + 4 * HALO);
    }
  }
}

import { HALO, TILE_SIZE } from '../../core/geo/tile.ts';
import { FINE_SIDE } from '../../core/raster/grid.ts';
import { clearedIndices, type PixelRatio } from './image.ts';

/** Counts below this find their level in a table. */
const TABLE_SIZE = 4096;
/** The levels of higher counts are cached in this many slots, since stacked polygons give many equal high counts. */
const RECENT = 1024;

const levels = new Uint8Array(FINE_SIDE * FINE_SIDE);
const rowIsUsed = new Uint8Array(FINE_SIDE);
const swept = new Uint8Array(FINE_SIDE + 1);

/** The columns on each side of the centre in the row `dy` of a disc of whole pixels. Radius 1 is 3 by 3. */
const discHalf = (radius: number, dy: number): number => Math.floor(Math.sqrt(radius * (radius + 1) - dy * dy));

/** The greater of two bytes. It avoids a branch, which would be mispredicted half of the time on a noisy plane. */
const greater = (a: number, b: number): number => a - ((a - b) & ((a - b) >> 31));

/** Each pixel of the tile takes the highest level within the disc around it, by Horner's rule over the rows. */
function spreadLevels(radius: number, pixelRatio: PixelRatio, out: Uint8Array): void {
  const side = pixelRatio * TILE_SIZE;
  const halo = pixelRatio * HALO;
  const stride = side + 2 * halo;
  const first = halo - radius;
  const end = halo + side + radius;
  for (let y = halo; y < halo + side; y++) {
    swept.fill(0);
    let started = false;
    for (let dy = 0; dy <= radius; dy++) {
      if (rowIsUsed[y - dy] | rowIsUsed[y + dy]) {
        const above = (y - dy) * stride;
        const below = (y + dy) * stride;
        for (let x = first; x < end; x++) swept[x] = greater(swept[x], greater(levels[above + x], levels[below + x]));
        started = true;
      }
      const growth = discHalf(radius, dy) - (dy < radius ? discHalf(radius, dy + 1) : 0);
      for (let step = 0; started && step < growth; step++) {
        for (let x = first, before = 0; x < end; x++) {
          const level = swept[x];
          swept[x] = greater(level, greater(before, swept[x + 1]));
          before = level;
        }
      }
    }
    if (started) out.set(swept.subarray(halo, halo + side), (y - halo) * side);
  }
}

/** Turns a plane of counts into palette indices. */
export class CountLevels {
  private readonly table: Uint8Array;
  private readonly recentCounts = new Uint32Array(RECENT);
  private readonly recentLevels = new Uint8Array(RECENT);
  private readonly levelOf: (count: number) => number;

  /** `levelOf` gives a byte that never falls as the count rises. A count of 0 is level 0. */
  constructor(levelOf: (count: number) => number) {
    this.levelOf = levelOf;
    this.table = new Uint8Array(TABLE_SIZE);
    for (let count = 1; count < TABLE_SIZE; count++) this.table[count] = levelOf(count);
  }

  /** `counts` is the `count` plane at 256 px and `fine` at 512 px. `spread` is in pixels of a 256 px tile. */
  paint(
    counts: Uint32Array,
    pixelRatio: PixelRatio,
    spread: number,
    out = clearedIndices(pixelRatio * TILE_SIZE),
  ): Uint8Array {
    const side = pixelRatio * TILE_SIZE;
    const halo = pixelRatio * HALO;
    const stride = side + 2 * halo;
    if (spread === 0) {
      for (let y = 0; y < side; y++) this.convert(counts, (y + halo) * stride + halo, side, out, y * side);
      return out;
    }
    levels.fill(0, 0, stride * stride);
    for (let y = 0; y < stride; y++) rowIsUsed[y] = this.convert(counts, y * stride, stride, levels, y * stride);
    spreadLevels(pixelRatio * spread, pixelRatio, out);
    return out;
  }

  /** Returns 1 when the row holds anything. Its length is a multiple of 4. */
  private convert(counts: Uint32Array, from: number, length: number, out: Uint8Array, to: number): number {
    const { table } = this;
    let used = 0;
    for (let at = from; at < from + length; at += 4) {
      if ((counts[at] | counts[at + 1] | counts[at + 2] | counts[at + 3]) === 0) continue;
      used = 1;
      for (let i = at; i < at + 4; i++) {
        out[to + i - from] = counts[i] < TABLE_SIZE ? table[counts[i]] : this.levelOfMany(counts[i]);
      }
    }
    return used;
  }

  private levelOfMany(count: number): number {
    const slot = count & (RECENT - 1);
    if (this.recentCounts[slot] !== count) {
      this.recentCounts[slot] = count;
      this.recentLevels[slot] = this.levelOf(count);
    }
    return this.recentLevels[slot];
  }
}

// How many features lie on a pixel once they have width. A Grid counts them at zero width, so this is worked out from
// the counts nearby, to the nearest pixel.

import { HALO, TILE_SIZE } from '../../core/geo/tile.ts';
import { SIDE } from '../../core/raster/grid.ts';
import { CountLevels } from './spread.ts';

/** Gives the number of overlapping features at a position in a plane of the Grid. */
export type Overlap = (at: number) => number;

const runningSums = new Float64Array(SIDE * (SIDE + 1));
const busiest = new Uint8Array(TILE_SIZE * TILE_SIZE);
let capped: CountLevels | undefined;

/** Each point lies in one pixel, so the discs over a pixel are the points within their radius of it. */
export function pointOverlap(counts: Uint32Array, radius: number): Overlap {
  for (let y = 0; y < SIDE; y++) {
    for (let x = 0, at = y * (SIDE + 1); x < SIDE; x++, at++) runningSums[at + 1] = runningSums[at] + counts[at - y];
  }
  const rows = Math.floor(radius);
  const halves = Array.from({ length: 2 * rows + 1 }, (_, i) => Math.floor(Math.sqrt(radius ** 2 - (i - rows) ** 2)));
  return (at) => {
    let total = 0;
    let centre = at + ((at / SIDE) | 0) - rows * (SIDE + 1);
    for (let i = 0; i < halves.length; i++, centre += SIDE + 1) {
      total += runningSums[centre + halves[i] + 1] - runningSums[centre - halves[i]];
    }
    return total;
  };
}

/** A line counts in every pixel along it, so a sum would count it many times: this takes the highest count within the radius. */
export function lineOverlap(counts: Uint32Array, radius: number): Overlap {
  capped ??= new CountLevels((count) => Math.min(count, 255));
  capped.paint(counts, 1, Math.floor(radius), busiest.fill(0));
  return (at) => Math.max(counts[at], busiest[(((at / SIDE) | 0) - HALO) * TILE_SIZE + (at % SIDE) - HALO]);
}

/** Adjacent polygons both count in the pixels of their border. Taking the lowest count nearby avoids a false line there. */
export function fillOverlap(counts: Uint32Array): Overlap {
  return (at) => {
    let least = counts[at];
    for (let row = at - SIDE; least > 1 && row <= at + SIDE; row += SIDE) {
      least = Math.min(least, counts[row - 1], counts[row], counts[row + 1]);
    }
    return least;
  };
}

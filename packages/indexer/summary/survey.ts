import { fieldsWithPlane } from '../../core/fields/field-types.ts';
import { childTile, HALO, MAX_ZOOM, ROOT, TILE_SIZE, type Tile } from '../../core/geo/tile.ts';
import { binCounts } from '../../core/raster/count-bins.ts';
import { type Grid, releaseGrid, SIDE } from '../../core/raster/grid.ts';
import { type Distribution, FIRST_SCALE_ZOOM, type Scales } from '../../dataset/layout/manifest.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';

/** Tiles looked at for each zoom, besides the one with the fullest pixel. */
const PROBES = 7;
const HALF = TILE_SIZE / 2;

/** A tile to look at. Each of `shares` is a quantile of its features, in quadkey order, that the survey follows down. */
interface Visit {
  tile: Tile;
  shares: number[];
  followsPeak: boolean;
}

/**
 * Finds how counts and sums spread over the pixels of each zoom, from a few tiles that lie where the features do.
 * It sees only Grids, so the scales do not depend on the leaf size or on how the data was split or appended.
 */
export async function surveyScales(dataset: Dataset): Promise<Scales> {
  const { fields } = dataset.manifest;
  const numbers = fieldsWithPlane(fields, 'numbers');
  const planesOf = (grid: Grid) => [grid.count, ...numbers.map((index) => grid.numbers.get(index)?.sum)];
  const lists: Distribution[][] = [[], ...numbers.map(() => [])];
  const bins = lists.map(() => new Bins());
  const shares = Array.from({ length: PROBES }, (_, probe) => (probe + 0.5) / PROBES);
  let visits: Visit[] = [{ tile: ROOT, shares, followsPeak: true }];
  for (let z = 0; z <= MAX_ZOOM; z++) {
    const grids = await Promise.all(
      visits.map(({ tile }) => dataset.grid(tile, { planes: ['count'], fields: numbers })),
    );
    if (z === 0) for (const [i, plane] of planesOf(grids[0]).entries()) lists[i].push(...aboveRoot(plane));
    visits = visits.flatMap((visit, i) => look(visit, planesOf(grids[i]), bins));
    for (const [i, list] of lists.entries()) list.push(bins[i].take());
    grids.forEach(releaseGrid);
  }
  const [count, ...sums] = lists;
  return { count, sums: fields.map((_, index) => sums[numbers.indexOf(index)] ?? null) };
}

type Plane = Uint32Array | Float64Array | undefined;

/** Adds a tile's pixels to the bins, and chooses the children to look at. */
function look({ tile, shares, followsPeak }: Visit, [count, ...sums]: Plane[], bins: Bins[]): Visit[] {
  if (!(count instanceof Uint32Array)) return [];
  const quadrants = binCounts(count, (largest, pixels) => bins[0].add(largest, pixels));
  for (const [i, sum] of sums.entries()) if (sum instanceof Float64Array) binSums(sum, bins[i + 1]);
  const masses = quadrants.map(({ mass }) => mass);
  const peak = Math.max(1, ...quadrants.map(({ most }) => most));
  const peakQuadrant = quadrants.findIndex(({ most }) => most === peak);
  const total = masses.reduce((sum, mass) => sum + mass);
  let before = 0;
  const children = masses.map((mass, quadrant) => {
    const within = shares.map((share) => (share * total - before) / mass).filter((share) => share >= 0 && share < 1);
    before += mass;
    return { tile: childTile(tile, quadrant), shares: within, followsPeak: followsPeak && quadrant === peakQuadrant };
  });
  return children.filter((child) => child.shares.length > 0 || child.followsPeak);
}

function binSums(sum: Float64Array, bins: Bins): void {
  for (let start = HALO * SIDE + HALO; start < (HALO + TILE_SIZE) * SIDE; start += SIDE) {
    // Polygons give long runs of one sum, and points long runs of zero.
    for (let from = start, to = start + 1, end = start + TILE_SIZE; from < end; from = to++) {
      const value = sum[from];
      while (to < end && sum[to] === value) to++;
      if (value !== 0) bins.add(value, to - from);
    }
  }
}

/** The zooms before 0, coarsest first, by adding up the pixels of the root. */
function aboveRoot(plane: Plane): Distribution[] {
  const bins = new Bins();
  const distributions: Distribution[] = [];
  let finer = new Float64Array(TILE_SIZE * TILE_SIZE);
  for (let row = 0, at = HALO * SIDE + HALO; plane && row < TILE_SIZE; row++, at += SIDE) {
    finer.set(plane.subarray(at, at + TILE_SIZE), row * TILE_SIZE);
  }
  for (let side = HALF; distributions.length < -FIRST_SCALE_ZOOM; side >>= 1) {
    const cells = new Float64Array(side * side);
    for (let cell = 0; cell < cells.length; cell++) {
      const at = 4 * cell - 2 * (cell % side);
      cells[cell] = finer[at] + finer[at + 1] + finer[at + 2 * side] + finer[at + 2 * side + 1];
      bins.add(cells[cell]);
    }
    distributions.unshift(bins.take());
    finer = cells;
  }
  return distributions;
}

const single = new Float32Array(1);
const singleBits = new Int32Array(single.buffer);

/** A histogram with four bins per doubling. Single precision drops the bits of a sum that depend on the order of adding. */
class Bins {
  private readonly counts = new Float64Array(1024);
  private readonly largest = new Float64Array(1024);

  add(value: number, pixels = 1): void {
    single[0] = Math.abs(value);
    if (single[0] === Infinity) single[0] = 3e38;
    if (!(single[0] > 0)) return;
    const bin = singleBits[0] >> 21;
    this.counts[bin] += pixels;
    if (single[0] > this.largest[bin]) this.largest[bin] = single[0];
  }

  /** The Distribution so far. Empties the bins. */
  take(): Distribution {
    const total = this.counts.reduce((sum, count) => sum + count);
    const distribution: Distribution = { values: [], shares: [] };
    for (let bin = 0, below = 0; below < total; bin++) {
      if (this.counts[bin] === 0) continue;
      below += this.counts[bin];
      distribution.values.push(Number(this.largest[bin].toPrecision(7)));
      distribution.shares.push(Number((below / total).toPrecision(5)));
    }
    this.counts.fill(0);
    this.largest.fill(0);
    return distribution;
  }
}

// The layer `cells` of a vector tile: squares of pixels with their counts and a field's aggregates.
import { MISSING, OTHER } from '../../core/fields/category.ts';
import type { GridField } from '../../core/fields/field-types.ts';
import { HALO, TILE_SIZE, type Tile } from '../../core/geo/tile.ts';
import { type CategoryPlane, type Grid, type NumberPlane, SIDE } from '../../core/raster/grid.ts';
import { EXTENT, type Properties, VectorLayer } from './mvt.ts';

/** A cell gives the counts of at most this many categories, its commonest, which bounds the size of a tile. */
const MAX_CELL_CATEGORIES = 8;

/** Gives the layer, and the sum of the counts of its cells. `size` is a cell's side in pixels, a power of two. */
export function cellsLayer(
  grid: Grid,
  tile: Tile,
  size: number,
  field?: { index: number; spec: GridField },
): { layer: VectorLayer; total: number } {
  const across = TILE_SIZE / size;
  const counts = addUp(grid.count, size);
  const numbers = field && grid.numbers.get(field.index);
  const categories = field && grid.categories.get(field.index);
  const aggregatesOf = numbers
    ? numberAggregates(numbers, size)
    : field && categories && categoryAggregates(categories, size, field.spec);
  const layer = new VectorLayer('cells');
  const side = EXTENT / across;
  // MapLibre keeps a feature's state by its id across tiles, so ids differ among any 256 x 256 tiles of a zoom.
  const firstId = ((tile.z * 256 + (tile.y & 255)) * 256 + (tile.x & 255)) * TILE_SIZE ** 2;
  let total = 0;
  for (let cell = 0; cell < counts.length; cell++) {
    if (counts[cell] === 0) continue;
    total += counts[cell];
    const properties: Properties = [['count', counts[cell]], ...(aggregatesOf?.(cell) ?? [])];
    layer.addSquare((cell % across) * side, Math.floor(cell / across) * side, side, properties, firstId + cell);
  }
  return { layer, total };
}

/** Calls `visit` for each pixel of the tile where `counts` is not 0, with its place in the Grid and its cell. */
function forEachPixel(counts: ArrayLike<number>, size: number, visit: (at: number, cell: number) => void): void {
  const shift = Math.log2(size);
  for (let y = 0; y < TILE_SIZE; y++) {
    const first = (y >> shift) * (TILE_SIZE >> shift);
    for (let x = 0, at = (y + HALO) * SIDE + HALO; x < TILE_SIZE; x++, at++) {
      if (counts[at] !== 0) visit(at, first + (x >> shift));
    }
  }
}

function addUp(plane: ArrayLike<number> | undefined, size: number): Float64Array {
  const sums = new Float64Array((TILE_SIZE / size) ** 2);
  if (!plane) return sums;
  forEachPixel(plane, size, (at, cell) => {
    sums[cell] += plane[at];
  });
  return sums;
}

function numberAggregates(plane: NumberPlane, size: number): (cell: number) => Properties {
  const [n, sum] = [addUp(plane.n, size), addUp(plane.sum, size)];
  const max = new Float64Array(n.length).fill(-Infinity);
  forEachPixel(plane.n, size, (at, cell) => {
    max[cell] = Math.max(max[cell], plane.max[at]);
  });
  return (cell) =>
    n[cell] === 0 ? [] : Object.entries({ values: n[cell], sum: sum[cell], mean: sum[cell] / n[cell], max: max[cell] });
}

function categoryAggregates(runs: CategoryPlane, size: number, spec: GridField): (cell: number) => Properties {
  const shift = Math.log2(size);
  const cells = (TILE_SIZE >> shift) ** 2;
  const [topIds, topCounts] = [
    new Uint16Array(cells * MAX_CELL_CATEGORIES),
    new Float64Array(cells * MAX_CELL_CATEGORIES),
  ];
  const counts = new Float64Array(cells);
  const touched: number[] = [];
  for (let run = 0; run < runs.length; run += 4) {
    const id = runs[run];
    for (let at = runs[run + 1]; at < runs[run + 2] && id !== OTHER && id !== MISSING; at++) {
      const [x, y] = [(at % SIDE) - HALO, Math.floor(at / SIDE) - HALO];
      if ((x | y) & -TILE_SIZE) continue;
      const cell = (y >> shift) * (TILE_SIZE >> shift) + (x >> shift);
      if (counts[cell] === 0) touched.push(cell);
      counts[cell] += runs[run + 3];
    }
    // Runs are grouped by id. After an id's last run, it is sorted into each cell's list of the commonest.
    if (runs[run + 4] === id) continue;
    for (const cell of touched.splice(0)) {
      const [first, end] = [cell * MAX_CELL_CATEGORIES, (cell + 1) * MAX_CELL_CATEGORIES];
      let at = end;
      while (at > first && topCounts[at - 1] < counts[cell]) at--;
      if (at < end) {
        topIds.copyWithin(at + 1, at, end - 1)[at] = id;
        topCounts.copyWithin(at + 1, at, end - 1)[at] = counts[cell];
      }
      counts[cell] = 0;
    }
  }
  const names = spec.categories?.map(({ value }) => value) ?? [];
  const keys = names.map((name) => `count:${name}`);
  return (cell) => {
    const first = cell * MAX_CELL_CATEGORIES;
    const properties: Properties = topCounts[first] > 0 ? [['category', names[topIds[first]]]] : [];
    for (let at = first; at < first + MAX_CELL_CATEGORIES && topCounts[at] > 0; at++) {
      properties.push([keys[topIds[at]], topCounts[at]]);
    }
    return properties;
  };
}

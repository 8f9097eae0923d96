// The pixels of a GeoTIFF, in blocks of 256 x 256: cut from tiles for the full picture, and halved for its overviews.
import { LRUCache } from 'lru-cache';
import { HALO, TILE_SIZE, type Tile } from '../../core/geo/tile.ts';
import { releaseGrid, SIDE } from '../../core/raster/grid.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import type { Frame } from '../poster/frame.ts';
import type { Aggregate } from './options.ts';

const PIXELS = TILE_SIZE * TILE_SIZE;
/** A block that is off the tiles' edges needs four tiles, which its neighbours share. */
const CACHED_TILES = 24;

export interface Band {
  /** Without a field, the aggregate is `count`, of features. */
  field?: number;
  aggregate: Aggregate;
}

export interface Block {
  /** The features in each pixel, or with a field those that have a value. */
  n: Float64Array;
  /** Their sum, or for the aggregate `max` their maximum. Absent for the aggregate `count`. */
  value?: Float64Array;
}

export const emptyBlock = ({ aggregate }: Band): Block => ({
  n: new Float64Array(PIXELS),
  value: aggregate === 'count' ? undefined : new Float64Array(PIXELS),
});

/** The tiles `level` zooms up that lie under a block of that level, each with its corner in the picture's pixels. */
export function tilesUnder(frame: Frame, level: number, column: number, row: number): [Tile, number, number][] {
  const side = TILE_SIZE * 2 ** level;
  const z = frame.z - level;
  const span = (origin: number, index: number, size: number): number[] => {
    const ends = [index * side, Math.min(size, (index + 1) * side) - 1];
    return [...new Set(ends.map((pixel) => Math.floor((origin + pixel) / side)))];
  };
  return span(frame.top, row, frame.height).flatMap((y) =>
    span(frame.left, column, frame.width).map((x): [Tile, number, number] => [
      { z, x: x & (2 ** z - 1), y },
      x * side - frame.left,
      y * side - frame.top,
    ]),
  );
}

/** Gives a function that cuts a block of the full picture out of the tiles. An empty block is undefined. */
export function blockReader(dataset: Dataset, frame: Frame, band: Band) {
  const tiles = new LRUCache<string, Promise<Block | undefined>>({ max: CACHED_TILES });
  return async (column: number, row: number): Promise<Block | undefined> => {
    const under = tilesUnder(frame, 0, column, row);
    const sources = await Promise.all(
      under.map(([tile]) => {
        const key = `${tile.x}/${tile.y}`;
        const source = tiles.get(key) ?? readTile(dataset, tile, band);
        tiles.set(key, source);
        return source;
      }),
    );
    if (!sources.some(Boolean)) return undefined;
    const block = emptyBlock(band);
    const [left, top] = [column * TILE_SIZE, row * TILE_SIZE];
    for (const [i, source] of sources.entries()) {
      const [, x, y] = under[i];
      const [from, to] = [Math.max(x, left), Math.min(Math.min(x, left) + TILE_SIZE, frame.width)];
      const bottom = Math.min(Math.min(y, top) + TILE_SIZE, frame.height);
      for (let line = Math.max(y, top); source && line < bottom; line++) {
        const start = (line - y) * TILE_SIZE + from - x;
        const at = (line - top) * TILE_SIZE + from - left;
        block.n.set(source.n.subarray(start, start + to - from), at);
        if (source.value) block.value?.set(source.value.subarray(start, start + to - from), at);
      }
    }
    return hasCounts(block.n) ? block : undefined;
  };
}

export function hasCounts(counts: ArrayLike<number>): boolean {
  for (let i = 0; i < counts.length; i++) if (counts[i] > 0) return true;
  return false;
}

async function readTile(dataset: Dataset, tile: Tile, band: Band): Promise<Block | undefined> {
  const { field, aggregate } = band;
  const grid = await dataset.grid(tile, field === undefined ? { planes: ['count'] } : { planes: [], fields: [field] });
  const plane = field === undefined ? undefined : grid.numbers.get(field);
  const n = field === undefined ? grid.count : plane?.n;
  const value = aggregate === 'max' ? plane?.max : plane?.sum;
  const block = n && hasCounts(n) ? emptyBlock(band) : undefined;
  for (let row = 0, at = HALO * SIDE + HALO; n && block && row < TILE_SIZE; row++, at += SIDE) {
    block.n.set(n.subarray(at, at + TILE_SIZE), row * TILE_SIZE);
    if (value) block.value?.set(value.subarray(at, at + TILE_SIZE), row * TILE_SIZE);
  }
  releaseGrid(grid);
  return block;
}

/**
 * Joins each 2 x 2 pixels of a block into one pixel of a quadrant of its parent. With `adds`, counts and sums add up.
 * Without it the largest is kept.
 */
export function addHalved(parent: Block, child: Block, quadrant: number, adds: boolean): void {
  const half = TILE_SIZE / 2;
  const corner = (quadrant >> 1) * half * TILE_SIZE + (quadrant & 1) * half;
  const { n, value } = parent;
  for (let i = 0; i < PIXELS; i++) {
    if (child.n[i] === 0) continue;
    const at = corner + (i >> 9) * TILE_SIZE + ((i & 255) >> 1);
    if (value && child.value) {
      value[at] = adds || n[at] === 0 ? value[at] + child.value[i] : Math.max(value[at], child.value[i]);
    }
    n[at] = adds ? n[at] + child.n[i] : Math.max(n[at], child.n[i]);
  }
}

export function pixelsOf({ n, value }: Block, { aggregate }: Band): Uint32Array | Float64Array {
  if (!value) {
    const counts = new Uint32Array(PIXELS);
    for (let i = 0; i < PIXELS; i++) counts[i] = Math.min(n[i], 2 ** 32 - 1);
    return counts;
  }
  const values = new Float64Array(PIXELS).fill(Number.NaN);
  for (let i = 0; i < PIXELS; i++) if (n[i] > 0) values[i] = aggregate === 'mean' ? value[i] / n[i] : value[i];
  return values;
}

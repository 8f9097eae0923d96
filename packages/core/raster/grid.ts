/*
 * A Grid is the only input of a style. It covers the tile and a halo, top row first:
 *
 *   +----------------------+   288 pixels, 576 half pixels or 1152 samples a side
 *   | halo, 16 px          |
 *   |    +------------+    |   A bit plane holds 36 words a row. Bit b of word w is column 32 w + b.
 *   |    | tile,      |    |
 *   |    | 256 px     |    |   o---o   A bit of `points` or `lines` is the lattice corner o at the top left of its
 *   |    +------------+    |   | x |   cell. A bit of `fill` is the sample x at the centre of its cell.
 *   +----------------------+   o---o
 */

import { HALO, TILE_SIZE } from '../geo/tile.ts';
import { BufferPool } from '../memory/buffer-pool.ts';

export const SIDE = TILE_SIZE + 2 * HALO;
export const PIXELS = SIDE * SIDE;
export const FINE_SIDE = 2 * SIDE;
export const SAMPLE_SIDE = 4 * SIDE;
export const ROW_WORDS = SAMPLE_SIDE / 32;
export const BIT_WORDS = ROW_WORDS * SAMPLE_SIDE;

export const COUNT_PLANES = ['count', 'fine'] as const;
export const BIT_PLANES = ['points', 'lines', 'fill'] as const;
export type PlaneName = (typeof COUNT_PLANES)[number] | (typeof BIT_PLANES)[number];

/** A number field at each pixel, over the features that touch it and have a value. All are 0 where `n` is. */
export interface NumberPlane {
  n: Uint32Array;
  sum: Float64Array;
  max: Float64Array;
}

/**
 * A category field as runs of four numbers: category id, first pixel, end pixel (exclusive), features at each of
 * those pixels. Runs are grouped by rising id. Those of one id never overlap, lie in any order, and may pass from one
 * row into the next.
 */
export type CategoryPlane = Uint32Array;

/** A plane is absent when it was not wanted, and may be absent when it is empty. Treat planes as read-only. */
export interface Grid {
  /** Features that touch each pixel's half-open square. */
  count?: Uint32Array;
  /** The same for half pixels, for `@2x`. */
  fine?: Uint32Array;
  /** Points at zero radius. */
  points?: Int32Array;
  /** Lines and polygon edges at zero width. */
  lines?: Int32Array;
  /** Samples inside some polygon. */
  fill?: Int32Array;
  /** By the field's position in the dataset. */
  numbers: Map<number, NumberPlane>;
  categories: Map<number, CategoryPlane>;
}

/** The planes to decode or rasterize. */
export interface Wanted {
  planes: readonly PlaneName[];
  /** Positions of number or category fields. */
  fields?: readonly number[];
}

export function emptyGrid(): Grid {
  return { numbers: new Map(), categories: new Map() };
}

const POOLS = {
  count: new BufferPool<Uint32Array>(() => new Uint32Array(PIXELS)),
  fine: new BufferPool<Uint32Array>(() => new Uint32Array(FINE_SIDE * FINE_SIDE)),
  bits: new BufferPool<Int32Array>(() => new Int32Array(BIT_WORDS)),
  doubles: new BufferPool<Float64Array>(() => new Float64Array(PIXELS)),
};

/** The pool of category planes keeps and serves those of between these many numbers. */
const MAX_POOLED_RUNS = 1 << 23;
const MIN_POOLED_RUNS = 1 << 14;
/** The two largest that have been released, the smaller first. */
let pooledRuns: ArrayBufferLike[] = [];

/** Memory for a category plane, which may hold old values. */
export function allocateCategoryPlane(length: number): CategoryPlane {
  // A small plane must not take the memory that a large one will need.
  const at = length < MIN_POOLED_RUNS ? -1 : pooledRuns.findIndex(({ byteLength }) => byteLength >= 4 * length);
  return at < 0 ? new Uint32Array(length) : new Uint32Array(pooledRuns.splice(at, 1)[0]);
}

export function releaseCategoryPlane({ buffer }: CategoryPlane): void {
  if (buffer.byteLength > 4 * MAX_POOLED_RUNS || pooledRuns.includes(buffer)) return;
  pooledRuns = [...pooledRuns, buffer].sort((a, b) => a.byteLength - b.byteLength).slice(-2);
}

/** The plane to add to, made on first use. */
export function countPlane(grid: Grid, name: (typeof COUNT_PLANES)[number]): Uint32Array {
  grid[name] ??= POOLS[name].take();
  return grid[name];
}

export function bitPlane(grid: Grid, name: (typeof BIT_PLANES)[number]): Int32Array {
  grid[name] ??= POOLS.bits.take();
  return grid[name];
}

/** Sets in a plane the bits that are set in `words`. */
export function addToBitPlane(grid: Grid, name: (typeof BIT_PLANES)[number], words: Int32Array): void {
  const plane = grid[name];
  if (plane) for (let word = 0; word < BIT_WORDS; word++) plane[word] |= words[word];
  else grid[name] = POOLS.bits.takeCopy(words);
}

export function numberPlane(grid: Grid, field: number): NumberPlane {
  const plane = grid.numbers.get(field) ?? {
    n: POOLS.count.take(),
    sum: POOLS.doubles.take(),
    max: POOLS.doubles.take(),
  };
  grid.numbers.set(field, plane);
  return plane;
}

/** Returns a Grid's planes to the buffer pools, after which they must not be used. Calling it is optional. */
export function releaseGrid(grid: Grid): void {
  for (const name of COUNT_PLANES) POOLS[name].give(grid[name]);
  for (const name of BIT_PLANES) POOLS.bits.give(grid[name]);
  for (const name of [...COUNT_PLANES, ...BIT_PLANES]) grid[name] = undefined;
  for (const { n, sum, max } of grid.numbers.values()) {
    POOLS.count.give(n);
    POOLS.doubles.give(sum);
    POOLS.doubles.give(max);
  }
  grid.numbers.clear();
  for (const plane of grid.categories.values()) releaseCategoryPlane(plane);
  grid.categories.clear();
}

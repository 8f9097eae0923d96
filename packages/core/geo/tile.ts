import { WORLD } from './mercator.ts';

export const MAX_ZOOM = 22;
export const TILE_SIZE = 256;
/** Pixels that a Grid, and the geometry of a leaf, extend beyond the tile on every side. */
export const HALO = 16;

/** The address of a map tile, which is also the address of a quadtree node. */
export interface Tile {
  z: number;
  x: number;
  y: number;
}

/** A rectangle in index units. */
export interface Box {
  left: number;
  top: number;
  right: number;
  bottom: number;
}

export const ROOT: Tile = { z: 0, x: 0, y: 0 };

/** The side of a tile in index units. */
export function tileSpan(z: number): number {
  return WORLD / (1 << z);
}

/** The tile's half-open square, grown by `margin` pixels. */
export function tileBox({ z, x, y }: Tile, margin = 0): Box {
  const span = tileSpan(z);
  const pad = (margin * span) / TILE_SIZE;
  return { left: x * span - pad, top: y * span - pad, right: (x + 1) * span + pad, bottom: (y + 1) * span + pad };
}

/**
 * All geometry that can affect a tile's Grid lies in this box: the tile, its halo, and a quarter of a pixel more because
 * vertices round to the nearest corner of the sample lattice. A child's padded box lies inside its parent's.
 */
export function paddedBox(tile: Tile): Box {
  return tileBox(tile, HALO + 0.25);
}

/** The parts of a box on each side of the antimeridian, moved into the world. */
export function wrapBox(box: Box): Box[] {
  return [0, WORLD, -WORLD]
    .map((shift) => ({ ...box, left: Math.max(0, box.left + shift), right: Math.min(WORLD, box.right + shift) }))
    .filter(({ left, right }) => left < right);
}

/** Quadrants are numbered as quadkey digits: 0 north-west, 1 north-east, 2 south-west, 3 south-east. */
export function childTile({ z, x, y }: Tile, quadrant: number): Tile {
  return { z: z + 1, x: 2 * x + (quadrant & 1), y: 2 * y + (quadrant >> 1) };
}

export function quadkeyOf({ z, x, y }: Tile): string {
  let key = '';
  for (let bit = z - 1; bit >= 0; bit--) key += ((x >> bit) & 1) | (((y >> bit) & 1) << 1);
  return key;
}

export function tileOfQuadkey(key: string): Tile {
  let tile = ROOT;
  for (const digit of key) tile = childTile(tile, Number(digit));
  return tile;
}

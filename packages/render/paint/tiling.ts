import type { Tile } from '../../core/geo/tile.ts';

/** Each colour of a bin comes in this many opacities, for its anti-aliased rim. */
export const STRENGTHS = 4;

/** A division of the map into bins of one shape, at one zoom. */
export interface Tiling {
  /** A bin's area, in square pixels. */
  area: number;
  /** The bins that show in a tile lie within this many pixels of it. */
  margin: number;
  /** Bins add up the pixels of Grids this many zooms up. */
  coarser: number;
  /** The tiles of that zoom that hold the bins of a tile. It is absent if the halo of one ancestor covers the margin. */
  sources?(tile: Tile): Tile[];
  around(tile: Tile): Bins;
}

/** The bins around one tile, numbered from 0. */
export interface Bins {
  length: number;
  /** The bin at a position in pixels from the world's corner. It may be -1 for a bin that does not show in the tile. */
  find(x: number, y: number): number;
  /** `first` is the palette index of the faintest strength of the bin's colour. */
  draw(bin: number, first: number, indices: Uint8Array, side: number): void;
}

import type { Tile } from '../../core/geo/tile.ts';
import type { Grid, Wanted } from '../../core/raster/grid.ts';
import type { Manifest } from '../../dataset/layout/manifest.ts';
import type { Pattern } from '../paint/compose.ts';
import type { Image, PixelRatio } from '../paint/image.ts';
import type { Key } from '../style/legend.ts';
import type { Style } from '../style/parse.ts';

/** All that is the same for every tile of a layer at one zoom. */
export interface Setting {
  manifest: Manifest;
  style: Style;
  z: number;
  scale: PixelRatio;
  /** The stored PNG that the style names. */
  pattern?: Pattern;
}

/** A style made ready for one zoom of one version. Making it checks the style against the data set. */
export interface Painter {
  wanted: Wanted;
  /** Paints from the Grid of the ancestor this many zooms up, where that is above 0. */
  coarser?: number;
  /** Undefined for a tile with nothing on it. */
  paint(grid: Grid, tile: Tile): Image | undefined;
  key(): Key;
}

/** What heat, hexagons and symbols add up: the count, or the number field at this position. */
export const wantedWeights = (field?: number): Wanted =>
  field === undefined ? { planes: ['count'] } : { planes: [], fields: [field] };

export function weightsOf(
  grid: Grid,
  field?: number,
): { n: Uint32Array; sum: Uint32Array | Float64Array; max?: Float64Array } | undefined {
  return field === undefined ? grid.count && { n: grid.count, sum: grid.count } : grid.numbers.get(field);
}

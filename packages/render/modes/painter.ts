import type { Tile } from '../../core/geo/tile.ts';
import type { Grid, Wanted } from '../../core/raster/grid.ts';
import type { Manifest } from '../../dataset/layout/manifest.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import type { Pattern } from '../paint/compose.ts';
import type { Image, PixelRatio } from '../paint/image.ts';
import type { LegendContent } from '../style/legend.ts';
import type { Mode } from '../style/parameters.ts';
import type { Style } from '../style/style.ts';

/** The part of a manifest that painters use. */
export type DataSummary = Pick<Manifest, 'name' | 'features' | 'kinds' | 'fields' | 'scales'>;

/** The inputs that are the same for every tile of a layer at one zoom. */
export interface PaintContext<M extends Mode = Mode> {
  summary: DataSummary;
  style: Style<M>;
  z: number;
  pixelRatio: PixelRatio;
  /** The stored PNG that the style names. */
  pattern?: Pattern;
}

/** A style prepared for one zoom of one version. Creating a painter checks the style against the dataset. */
export type Painter = GridPainter | QueryPainter;

/** A painter that draws from one Grid. */
export interface GridPainter {
  wanted: Wanted;
  /** The painter needs the Grid of the ancestor this many zooms up. The default is 0, the tile itself. */
  coarser?: number;
  /** Returns undefined for an empty tile. */
  paint(grid: Grid, tile: Tile): Image | undefined;
  legend(): LegendContent;
}

/** A painter that needs more than one Grid, and so makes its own reads. */
export interface QueryPainter {
  /** Resolves to a function that paints what was read. `overlays` are the other datasets that the style names. */
  query(dataset: Dataset, tile: Tile, overlays: readonly Dataset[]): Promise<() => Image | undefined>;
  legend(): LegendContent;
}

/** The planes that heat, hexagons and symbols add up: the count, or the number field at this position. */
export const wantedWeights = (field?: number): Wanted =>
  field === undefined ? { planes: ['count'] } : { planes: [], fields: [field] };

export function weightsOf(
  grid: Grid,
  field?: number,
): { n: Uint32Array; sum: Uint32Array | Float64Array; max?: Float64Array } | undefined {
  return field === undefined ? grid.count && { n: grid.count, sum: grid.count } : grid.numbers.get(field);
}

import { fieldsWithPlane } from '../../core/fields/field-types.ts';
import type { Tile } from '../../core/geo/tile.ts';
import { releaseGrid } from '../../core/raster/grid.ts';
import { badValue, type Query } from '../../core/validation/query.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import { checkTile } from '../layer/layer.ts';
import { cellsLayer } from './cells.ts';
import { pointsLayer } from './points.ts';

export const VECTOR_TILE_TYPE = 'application/vnd.mapbox-vector-tile';
/** A cell's side divides the tile's, so that cells line up across tiles. */
const SIZES = ['1', '2', '4', '8', '16', '32', '64', '128', '256'];
const DEFAULT_SIZE = '4';
/** A tile with more points than this has only cells. */
const MAX_POINTS = 5000;

export interface VectorTileOptions {
  /** The side of a cell in pixels, a power of two up to 256. Default 4. */
  size?: number;
  /** A number or category field, whose aggregates each cell gets. */
  field?: string;
}

/** A Mapbox Vector Tile with the layers `cells` and `points`. An empty tile has no bytes. */
export async function vectorTile(dataset: Dataset, tile: Tile, query: Query): Promise<Uint8Array> {
  checkTile(tile);
  const size = query.allow(['size', 'field']).text('size') ?? DEFAULT_SIZE;
  if (!SIZES.includes(size)) throw badValue('size', size, SIZES.join(', '));
  const { fields, kinds } = dataset.manifest;
  const name = query.text('field');
  const candidates = fieldsWithPlane(fields);
  const index = candidates.find((candidate) => fields[candidate].name === name);
  if (name !== undefined && index === undefined) {
    const names = candidates.map((candidate) => fields[candidate].name).join(', ') || 'there is none';
    throw badValue('field', name, `a number or category field (${names})`);
  }

  const grid = await dataset.grid(tile, { planes: ['count'], fields: index === undefined ? [] : [index] });
  const { layer, total } = cellsLayer(
    grid,
    tile,
    Number(size),
    index === undefined ? undefined : { index, spec: fields[index] },
  );
  releaseGrid(grid);
  const hasPoints = kinds.lines + kinds.polygons === 0 && total > 0 && total <= MAX_POINTS;
  const points = hasPoints ? await pointsLayer(dataset, tile) : undefined;
  return points ? Buffer.concat([layer.finish(), points.finish()]) : layer.finish();
}

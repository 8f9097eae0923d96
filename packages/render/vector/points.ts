// The layer `points` of a vector tile: each point with all its fields.
import { type Contents, stripOffset } from '../../core/features/contents.ts';
import { valueAt } from '../../core/fields/columns.ts';
import { propertiesOf } from '../../core/fields/field-types.ts';
import { type Box, type Tile, tileBox, tileSpan } from '../../core/geo/tile.ts';
import { ParameterError } from '../../core/validation/query.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import { ScanBudget } from '../../dataset/read/scan-budget.ts';
import { EXTENT, VectorLayer } from './mvt.ts';

const MAX_LAYER_BYTES = 1 << 20;
/** A filter can leave few points in a tile that has millions. They are not worth a scan of more than this. */
const MAX_SCAN_BYTES = 16 << 20;

/** Gives every point of the tile, or undefined if they pass a limit. It never gives only some. */
export async function pointsLayer(dataset: Dataset, tile: Tile): Promise<VectorLayer | undefined> {
  const { fields } = dataset.manifest;
  const box = tileBox(tile);
  const unit = tileSpan(tile.z) / EXTENT;
  const layer = new VectorLayer('points');
  const budget = new ScanBudget(MAX_SCAN_BYTES, dataset.manifest);
  try {
    for await (const { node, contents } of dataset.scan([box], { fields: [...fields.keys()] }, budget)) {
      // A leaf also holds its neighbours' nearest points, so each is cut to the smaller of its square and the tile.
      for (const [x, y, row] of pointsIn(contents, node.tile.z > tile.z ? tileBox(node.tile) : box)) {
        const properties = propertiesOf(fields, (field) => {
          const column = contents.table[field];
          return column && valueAt(column, row);
        });
        layer.addPoint(Math.floor((x - box.left) / unit), Math.floor((y - box.top) / unit), Object.entries(properties));
        if (layer.bytes > MAX_LAYER_BYTES) return undefined;
      }
    }
  } catch (error) {
    // The budget refuses with a ParameterError.
    if (error instanceof ParameterError) return undefined;
    throw error;
  }
  return layer;
}

/** In a dataset of points, every shape is a multipoint. */
function* pointsIn({ points, shapes }: Contents, box: Box): Iterable<[x: number, y: number, row: number]> {
  const isInside = (xy: Float64Array, i: number): boolean =>
    xy[2 * i] >= box.left && xy[2 * i] < box.right && xy[2 * i + 1] >= box.top && xy[2 * i + 1] < box.bottom;
  for (let i = 0; i < points.length; i++) {
    if (isInside(points.xy, i)) yield [points.xy[2 * i], points.xy[2 * i + 1], points.rows?.[i] ?? 0];
  }
  const { xy, strips, firstRows, weights } = shapes;
  for (let shape = 0; shape < shapes.length; shape++) {
    for (let strip = stripOffset(shapes, shape); strip < stripOffset(shapes, shape + 1); strip += 3) {
      for (let i = strips[strip + 1]; i < strips[strip + 2]; i++) {
        for (let k = 0; k < weights[shape] && isInside(xy, i); k++)
          yield [xy[2 * i], xy[2 * i + 1], firstRows[shape] + k];
      }
    }
  }
}

import type { Contents } from '../features/contents.ts';
import { HALO, type Tile } from '../geo/tile.ts';
import { footprintFor } from './footprint.ts';
import { cellAt, frameOf } from './frame.ts';
import { SIDE } from './grid.ts';

/** A feature under a pixel: its row of the table, and either its position in `points` or that of its shape. */
export interface Hit {
  row: number;
  point?: number;
  shape?: number;
}

/**
 * The first `most` features that touch a pixel of the tile (0 to 255, or in the halo), points first. Polygons that
 * have been folded into `contents.enclosing` are not among them.
 */
export function featuresAt(
  contents: Contents,
  tile: Tile,
  pixel: { column: number; row: number },
  most: number,
): Hit[] {
  const { points, shapes } = contents;
  const frame = frameOf(tile, SIDE);
  const cell = (pixel.row + HALO) * SIDE + pixel.column + HALO;
  const hits: Hit[] = [];
  for (let point = 0; point < points.length && hits.length < most; point++) {
    if (cellAt(frame, points.xy[2 * point], points.xy[2 * point + 1]) !== cell) continue;
    hits.push({ row: points.rows?.[point] ?? 0, point });
  }
  const footprint = footprintFor(SIDE);
  const { spans } = footprint;
  for (let shape = 0; shape < shapes.length && hits.length < most; shape++) {
    for (let i = 0, length = footprint.find(shapes, shape, frame); i < length; i += 2) {
      if (cell < spans[i] || cell >= spans[i + 1]) continue;
      for (let copy = 0; copy < shapes.weights[shape] && hits.length < most; copy++) {
        hits.push({ row: shapes.firstRows[shape] + copy, shape });
      }
    }
  }
  return hits;
}

import type { Contents } from '../../core/features/contents.ts';
import { MISSING, OTHER } from '../../core/fields/category.ts';
import { valueAt } from '../../core/fields/columns.ts';
import { fieldsWithPlane, propertiesOf } from '../../core/fields/field-types.ts';
import { latToY, lonToX, wrapX, xToLon, yToLat } from '../../core/geo/mercator.ts';
import { HALO, TILE_SIZE, type Tile, tileSpan } from '../../core/geo/tile.ts';
import { type Grid, SIDE } from '../../core/raster/grid.ts';
import { featuresAt } from '../../core/raster/hit.ts';
import type { Field } from '../../dataset/layout/manifest.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import { ZOOMS } from '../../render/layer/layer.ts';
import type { FieldAtPixel, PixelFeature, PixelReport } from '../protocol/documents.ts';
import { type HttpResponse, jsonAnswer, type RouteContext } from '../protocol/messages.ts';

const MAX_FEATURES = 50;
const SNAP_RADIUS = { min: 0, max: HALO - 1 };

/** Of the tile, or beyond it in the halo. */
interface Pixel {
  column: number;
  row: number;
}

const placeOf = ({ column, row }: Pixel): number => (row + HALO) * SIDE + column + HALO;
/** An index unit is about 1e-7 degrees. */
const degrees = (value: number): number => Number(value.toFixed(7));

function nearestOccupied(counts: Uint32Array, from: Pixel, radius: number): Pixel {
  let nearest = from;
  let least = Number.POSITIVE_INFINITY;
  const margin = Math.floor(radius);
  for (let row = from.row - margin; row <= from.row + margin; row++) {
    for (let column = from.column - margin; column <= from.column + margin; column++) {
      const distance = Math.hypot(column - from.column, row - from.row);
      if (distance > radius || distance >= least || counts[placeOf({ column, row })] === 0) continue;
      nearest = { column, row };
      least = distance;
    }
  }
  return nearest;
}

function fieldAt(grid: Grid, field: Field, index: number, at: number): FieldAtPixel {
  if (field.type !== 'category') {
    const plane = grid.numbers.get(index);
    if (!plane?.n[at]) return { type: 'number', count: 0, sum: 0, mean: null, max: null };
    const [count, sum] = [plane.n[at], plane.sum[at]];
    return { type: 'number', count, sum, mean: sum / count, max: plane.max[at] };
  }
  const counts = new Array<number>(MISSING + 1).fill(0);
  const runs = grid.categories.get(index) ?? [];
  for (let run = 0; run < runs.length; run += 4) {
    if (runs[run + 1] <= at && at < runs[run + 2]) counts[runs[run]] += runs[run + 3];
  }
  const categories = field.categories
    .map(({ value }, id) => ({ value, count: counts[id] }))
    .filter(({ count }) => count > 0)
    .sort((a, b) => b.count - a.count);
  return { type: 'category', categories, other: counts[OTHER], missing: counts[MISSING] };
}

function featuresIn(contents: Contents, fields: readonly Field[], tile: Tile, pixel: Pixel): PixelFeature[] {
  const { points, table } = contents;
  return featuresAt(contents, tile, pixel, MAX_FEATURES).map(({ row, point }) => ({
    type: 'Feature',
    geometry:
      point === undefined
        ? null
        : {
            type: 'Point',
            coordinates: [
              degrees(xToLon(wrapX(points.xy[2 * point]) + 0.5)),
              degrees(yToLat(points.xy[2 * point + 1] + 0.5)),
            ],
          },
    properties: propertiesOf(fields, (i) => table[i] && valueAt(table[i], row)),
  }));
}

async function listFeatures(dataset: Dataset, tile: Tile, pixel: Pixel): Promise<PixelFeature[] | null> {
  const { fields } = dataset.manifest;
  const segments = await dataset.contents(tile, [...fields.keys()]);
  if (!segments.every((contents) => contents !== 'dense')) return null;
  return segments.flatMap((contents) => featuresIn(contents, fields, tile, pixel)).slice(0, MAX_FEATURES);
}

export async function atAnswer({ dataset, query }: RouteContext): Promise<HttpResponse> {
  query.allow(['lon', 'lat', 'z', 'radius']);
  const x = wrapX(lonToX(query.requiredNumber('lon', { min: -540, max: 540 })));
  const y = latToY(query.requiredNumber('lat', { min: -90, max: 90 }));
  const z = query.requiredNumber('z', ZOOMS);
  const radius = query.number('radius', SNAP_RADIUS) ?? 0;

  const span = tileSpan(z);
  const pixelSpan = span / TILE_SIZE;
  const tile = { z, x: Math.floor(x / span), y: Math.floor(y / span) };
  const asked = { column: Math.floor((x % span) / pixelSpan), row: Math.floor((y % span) / pixelSpan) };
  const { fields } = dataset.manifest;
  const planed = fieldsWithPlane(fields);
  const grid = await dataset.grid(tile, { planes: ['count'], fields: planed });
  const pixel = grid.count ? nearestOccupied(grid.count, asked, radius) : asked;
  const at = placeOf(pixel);
  const count = grid.count?.[at] ?? 0;
  const features = count === 0 ? [] : await listFeatures(dataset, tile, pixel);

  return jsonAnswer({
    z,
    lon: degrees(xToLon(wrapX(tile.x * span + (pixel.column + 0.5) * pixelSpan))),
    lat: degrees(yToLat(tile.y * span + (pixel.row + 0.5) * pixelSpan)),
    count,
    fields: Object.fromEntries(planed.map((index) => [fields[index].name, fieldAt(grid, fields[index], index, at)])),
    features,
    truncated: (features?.length ?? 0) < count,
  } satisfies PixelReport);
}

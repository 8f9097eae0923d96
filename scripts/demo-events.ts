// Flights from the US Bureau of Transportation Statistics, airports from the FAA, and earthquakes from the USGS. All are
// works of the US government, and come by way of the npm package vega-datasets.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import geodesic from 'geographiclib-geodesic';
import type { Feature, LineString, Position } from 'geojson';
import { asyncBufferFromFile, parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';

const DATA = join(import.meta.dirname, '../node_modules/vega-datasets/data');
/** A route is drawn as straight edges of at most this many metres. */
const MAX_EDGE = 700_000;
/** The file has three million rows in order of time, and this many hold all of its first week. */
const WEEK_ROWS = 120_000;
const WEEK_END = new Date('2001-01-08');

/** A row starts with the code and ends with the latitude and longitude, so the quoted names need no parsing. */
function airports(): Map<string, Position> {
  const rows = readFileSync(join(DATA, 'airports.csv'), 'utf8').trim().split('\n').slice(1);
  return new Map(rows.map((row) => row.split(',')).map((cells) => [cells[0], cells.slice(-2).map(Number).reverse()]));
}

function shortestPath([lon1, lat1]: Position, [lon2, lat2]: Position): LineString {
  const line = geodesic.Geodesic.WGS84.InverseLine(lat1, lon1, lat2, lon2);
  const edges = Math.ceil(line.s13 / MAX_EDGE) || 1;
  const coordinates = Array.from({ length: edges + 1 }, (_, n) => {
    const point = line.Position((line.s13 * n) / edges);
    return [Number(point.lon2), Number(point.lat2)];
  });
  return { type: 'LineString', coordinates };
}

/** The flights of the first week of 2001. `date` is the local time of departure, and `delay` is in minutes. */
export async function* flights(): AsyncIterable<Feature> {
  const places = airports();
  const routes = new Map<string, LineString>();
  const file = await asyncBufferFromFile(join(DATA, 'flights-3m.parquet'));
  const rows = await parquetReadObjects({ file, compressors, rowEnd: WEEK_ROWS });
  yield* rows.flatMap(({ date, delay, distance, origin, destination }): Feature[] => {
    const [from, to] = [places.get(origin), places.get(destination)];
    if (!from || !to || date >= WEEK_END) return [];
    const geometry = routes.get(origin + destination) ?? shortestPath(from, to);
    routes.set(origin + destination, geometry);
    const properties = { date, delay: Number(delay), miles: Number(distance), origin, destination };
    return [{ type: 'Feature', properties, geometry }];
  });
}

/** One week in early 2018. */
export const earthquakes = (): Feature[] => JSON.parse(readFileSync(join(DATA, 'earthquakes.json'), 'utf8')).features;

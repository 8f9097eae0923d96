import { corrected, type Parameters, sphereRadius } from './corrections.ts';
import type { Crs } from './resolve.ts';
import { WORLD_PROJECTIONS } from './world-projections.ts';

export interface Projection {
  name: string;
  /** Whether the datum is far from WGS 84 by its ellipsoid, and no shift is known. */
  lacksShift: boolean;
  /** Replaces the position at `at` with its longitude and latitude, or with NaNs if it has none. */
  toLonLat(coords: Float64Array, at: number): void;
  /** Makes the longitudes of a path continuous across the antimeridian, starting within 180° of `near`. */
  unwrap(coords: Float64Array, start: number, end: number, near: number): void;
}

const WGS84_RADIUS = 6378137;
/** Maps of the whole world have an edge at the antimeridian, and their paths do run from one side to the other. */
const CYLINDRICAL =
  /^(merc|eqc|cea|mill|robin|moll|sinu|eqearth|longlat|eck\d|vandg)$|^mercator|cylindrical|robinson|mollweide|sinusoidal|equal.earth|plate/i;

export const WEB_MERCATOR: Crs = { name: 'EPSG:3857', definition: 'EPSG:3857' };

/** Unlike proj4's, it leaves an x past the edge of the world as a longitude past 180, so that paths stay whole. */
const WEB_MERCATOR_PROJECTION: Projection = {
  name: WEB_MERCATOR.name,
  lacksShift: false,
  toLonLat(coords, at) {
    const y = Number.isFinite(coords[at + 1]) ? coords[at + 1] : Number.NaN;
    coords[at] *= 180 / Math.PI / WGS84_RADIUS;
    coords[at + 1] = Math.atan(Math.sinh(y / WGS84_RADIUS)) * (180 / Math.PI);
  },
  unwrap() {},
};

export async function loadProjection({ name, definition, shift, inGrads, unit }: Crs): Promise<Projection> {
  if (definition === WEB_MERCATOR.definition) return WEB_MERCATOR_PROJECTION;
  const { default: proj4 } = await import('proj4');
  const { projections } = proj4.Proj;
  if (!projections.get('eck4')) for (const added of WORLD_PROJECTIONS) projections.add(added as never, 0);
  // Defining a name is proj4's only way to parse a CRS without also setting up its projection.
  proj4.defs('input', definition.startsWith('{') ? JSON.parse(definition) : definition);
  const parsed = proj4.defs('input') as Parameters | undefined;
  if (!parsed?.projName) throw new Error('it names no projection');
  const parameters = corrected({ ...parsed, to_meter: unit ?? parsed.to_meter }, definition);
  const given = new proj4.Proj({ ...parameters, R_A: false } as never);
  const radius = sphereRadius(parameters, given.datum);
  if (radius) Object.assign(given, { a: radius, b: radius, e: 0, es: 0, sphere: true }).init?.();
  const { projName = '', nadgrids, long0 = 0 } = given as { projName?: string; nadgrids?: string; long0?: number };
  if (projName === 'geocent') throw new Error('it is geocentric');
  if (nadgrids && nadgrids !== '@null' && !shift) throw new Error('it needs a grid file');
  if (shift) {
    const { a, b } = given.datum;
    given.datum = new proj4.Proj(`+proj=longlat +a=${a} +b=${b} +towgs84=${shift.join(',')}`).datum;
  }
  const converter = proj4(given, proj4.WGS84);
  const hasShift = 'datum_params' in given.datum;
  const isWorldMap =
    CYLINDRICAL.test(projName) || WORLD_PROJECTIONS.some(({ inverse }) => inverse === (given.inverse as unknown));
  const hasEdge = isWorldMap && long0 === 0;
  const isKrovak = /krovak/i.test(projName);
  // Files put the east-west axis first whatever the CRS says, but they follow its direction.
  const factor = (/^(ws|sw)/.test(given.axis) && !isKrovak ? -1 : 1) * (inGrads && projName === 'longlat' ? 0.9 : 1);
  // GDAL makes one exception, for a southing that comes before a westing.
  const xOffset = given.axis.startsWith('sw') && !isKrovak ? 1 : 0;
  const point = { x: 0, y: 0 };
  return {
    name,
    lacksShift: !hasShift && given.datum.a !== given.datum.b && Math.abs(given.datum.a - WGS84_RADIUS) > 2,
    toLonLat(coords, at) {
      point.x = factor * coords[at + xOffset];
      point.y = factor * coords[at + 1 - xOffset];
      if (isKrovak && point.x > 0 && point.y > 0) {
        // Křovák's own axes point south and west, and the southing is the greater in whichever order they come.
        [point.x, point.y] = [-Math.min(point.x, point.y), -Math.max(point.x, point.y)];
      }
      coords[at] = coords[at + 1] = Number.NaN;
      try {
        const { x, y } = converter.forward(point);
        coords[at] = x ?? Number.NaN;
        coords[at + 1] = y ?? Number.NaN;
      } catch {
        // proj4 throws for some positions outside a projection, and the NaNs say so.
      }
    },
    unwrap(coords, start, end, near) {
      if (!hasEdge) unwrap(coords, start, end, near);
    },
  };
}

function unwrap(coords: Float64Array, start: number, end: number, near: number): void {
  const nearest = (lon: number, previous: number) => lon + Math.round((previous - lon) / 360) * 360;
  let [lon, west, east] = [near, near, near];
  for (let at = start; at < end; at += 2) {
    lon = nearest(coords[at], lon);
    west = Math.min(west, lon);
    east = Math.max(east, lon);
  }
  // A path around a pole never comes back to its own longitude, and is best left as it is.
  if (east - west >= 359 || west < -360 || east > 360) return;
  for (let at = start; at < end; at += 2) coords[at] = nearest(coords[at], at === start ? near : coords[at - 2]);
}

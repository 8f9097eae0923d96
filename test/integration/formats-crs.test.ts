import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { loadProjection } from '../../packages/readers/crs/project.ts';
import { resolveCrs } from '../../packages/readers/crs/resolve.ts';
import { WORLD_PROJECTIONS } from '../../packages/readers/crs/world-projections.ts';
import { hasProgram } from '../support/requirements.ts';

const METRES_PER_DEGREE = 111_320;
const gdal = (tool, args, input) => execFileSync(tool, args, { input, encoding: 'utf8' }).trim();
const folder = mkdtempSync(join(tmpdir(), 'pixelquad-crs-'));
afterAll(() => rmSync(folder, { recursive: true }));

/** Has GDAL project the places to `target`, and expects each of `statements` to bring them back. */
async function expectBack(target, statements, places, metres) {
  const lines = places.map((place) => `${place.join(' ')}\n`).join('');
  const projected = gdal('gdaltransform', ['-s_srs', 'OGC:CRS84', '-t_srs', target, '-output_xy'], lines);
  for (const stated of statements) {
    const warnings = [];
    const coords = Float64Array.from(projected.split(/\s+/), Number);
    const crs = await resolveCrs(stated, 'test', warnings);
    for (const [i, [lon, lat]] of places.entries()) {
      if (crs) (await loadProjection(crs)).toLonLat(coords, 2 * i);
      const degrees = Math.hypot((coords[2 * i] - lon) * Math.cos((lat * Math.PI) / 180), coords[2 * i + 1] - lat);
      expect(METRES_PER_DEGREE * degrees, `${stated} at ${lon} ${lat}`).toBeLessThan(metres);
    }
    if (metres <= 10) expect(warnings).toEqual([]);
  }
}

const esriWkt = (projection, parameters) =>
  'PROJCS["a",GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137,298.257223563]],PRIMEM["Greenwich",0],' +
  `UNIT["Degree",0.0174532925199433]],PROJECTION["${projection}"],` +
  Object.entries({ False_Easting: 1000, False_Northing: 2000, Central_Meridian: 10, ...parameters })
    .map(([name, value]) => `PARAMETER["${name}",${value}],`)
    .join('') +
  'UNIT["Meter",1]]';

describe.runIf(hasProgram('gdaltransform'))('reprojection agrees with GDAL', () => {
  test.each([
    ['EPSG:27700', 'a datum defined by a grid', -2.5, 53.1],
    ['EPSG:28992', 'a datum with rotations', 5.2, 52.1],
    ['EPSG:31467', 'northing first', 9.1, 50.2],
    ['EPSG:2263', 'US feet', -73.9, 40.7],
    ['EPSG:26717', 'NAD27', -81.2, 33.4],
    ['EPSG:2056', 'oblique Mercator', 8.1, 46.9],
    ['EPSG:27572', 'the meridian of Paris', 2.9, 47.2],
    ['EPSG:27200', 'New Zealand Map Grid', 174.7, -41.2],
    ['EPSG:3413', 'polar stereographic', -40.5, 72.3],
    ['EPSG:3994', 'Mercator with a standard parallel', 170.2, -44.4],
    ['EPSG:5513', 'axes that point south and west', 14.4, 50.1],
    ['EPSG:2053', 'axes that point west and south', 28.6, -26.2],
    ['EPSG:6933', 'cylindrical equal area', 20.5, 30.5],
    ['EPSG:31462', 'a deprecated code', 6.5, 50.2],
    ['EPSG:25832+7837', 'a compound CRS', 10.5, 50.2],
    ['ESRI:54003', 'a sphere of equal area', 100.5, 50.2],
    ['ESRI:54042', 'Winkel Tripel', -150.5, -70.2],
    ['EPSG:8044', 'a southing before a westing, with no known datum shift', 13.1, 49.5, 1000],
  ])('for %s (%s), by code, .prj or PROJJSON', (code, _, lon, lat, metres = 10) => {
    const written = ['wkt_esri', 'projjson'].map((form) =>
      gdal('gdalsrsinfo', ['--single-line', '-o', form, code]).split('\n').at(-1),
    );
    return expectBack(code, [code, ...written], [[lon, lat]], metres);
  });

  test.each(WORLD_PROJECTIONS.map(({ names }) => names[0]))('for +proj=%s, out to the edges of the map', (name) => {
    const definition = `+proj=${name} +x_0=5 +datum=WGS84${name === 'wintri' ? ' +lat_1=40' : ''}`;
    return expectBack(
      definition,
      [definition],
      [
        [0, 0],
        [10.5, 50.25],
        [-120, -33],
        [180, 1],
        [-180, -85],
        [70, 85],
      ],
      1,
    );
  });

  test.each([
    ['Lambert_Conformal_Conic', { Standard_Parallel_1: 33, Standard_Parallel_2: 45 }],
    ['Albers', { Standard_Parallel_1: 0, Standard_Parallel_2: 45, Latitude_Of_Origin: 20 }],
    ['Equidistant_Conic', { Standard_Parallel_1: 33, Standard_Parallel_2: 45 }],
    ['Plate_Carree', {}],
    ['Equidistant_Cylindrical', { Standard_Parallel_1: 60 }],
    ['Bonne', { Standard_Parallel_1: 45 }],
    ['Stereographic', { Scale_Factor: 1, Latitude_Of_Origin: 40 }],
  ])('for a .prj of %s with %j', (projection, parameters) => {
    const wkt = esriWkt(projection, parameters);
    return expectBack(wkt, [wkt], [[-3.5, 53.75]], 1);
  });

  test.each([
    ['GEOGRAPHIC\nDatum NAD27\nUnits DD', '', -100, 40],
    ['UTM\nZone 10\nDatum NAD83\nUnits METERS', '', -122, 40],
    ['UTM\nZone 55\nDatum GDA94\nYshift 10000000.0\nUnits METERS', '', 146, -38],
    ['STATEPLANE\nFipszone 2600\nDatum NAD83\nUnits FEET', '', -100, 41],
    ['STATEPLANE\nZone 3326\nDatum NAD27\nUnits FEET', '', -121, 37.5],
    [
      'ALBERS\nDatum NAD83\nUnits METERS',
      '29 30 0.0 /* 1st standard parallel\n45 30 0\n-96 0 0\n23 0 0\n0.0\n0.0',
      -80,
      35,
    ],
    ['LAMBERT\nDatum WGS84\nUnits FEET', '33 0 0\n45 0 0\n-97 30 0\n40 0 0\n1000.0\n2000.0', -80, 35],
    ['TRANSVERSE\nSpheroid GRS80\nUnits METERS', '0.9996\n15 0 0\n0 0 0\n500000\n0', 14, 50],
    ['POLAR\nDatum WGS84\nUnits METERS', '-45 0 0\n70 0 0\n0\n0', -40, 72],
  ])('for an ArcInfo .prj of %j', (keywords, parameters, lon, lat) => {
    const text = `Projection    ${keywords}\nZunits NO\nParameters\n${parameters}\n`.replaceAll('\n', '\r\n');
    writeFileSync(join(folder, 'a.prj'), text);
    return expectBack(
      gdal('gdalsrsinfo', ['--single-line', '-o', 'wkt2', join(folder, 'a.prj')]),
      [text],
      [[lon, lat]],
      10,
    );
  });
});

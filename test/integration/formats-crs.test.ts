import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { loadProjection } from '../../packages/readers/crs/project.ts';
import { resolveCrs } from '../../packages/readers/crs/resolve.ts';
import { hasProgram } from '../support/requirements.ts';

const METRES_PER_DEGREE = 111_320;
const gdal = (tool, args, input) => execFileSync(tool, args, { input, encoding: 'utf8' }).trim();

describe.runIf(hasProgram('gdaltransform'))('reprojection', () => {
  test.each([
    [27700, 'a datum defined by a grid', -2.5, 53.1],
    [28992, 'a datum with rotations', 5.2, 52.1],
    [31467, 'northing first', 9.1, 50.2],
    [2263, 'US feet', -73.9, 40.7],
    [26717, 'NAD27', -81.2, 33.4],
    [2056, 'oblique Mercator', 8.1, 46.9],
    [27572, 'the meridian of Paris', 2.9, 47.2],
    [27200, 'New Zealand Map Grid', 174.7, -41.2],
    [3413, 'polar stereographic', -40.5, 72.3],
    [3994, 'Mercator with a standard parallel', 170.2, -44.4],
    [5513, 'axes that point south and west', 14.4, 50.1],
    [2053, 'axes that point west and south', 28.6, -26.2],
    [6933, 'cylindrical equal area', 20.5, 30.5],
  ])('from EPSG:%d (%s) is within 10 m of GDAL, by code, .prj or PROJJSON', async (code, _, lon, lat) => {
    const projected = gdal(
      'gdaltransform',
      ['-s_srs', 'OGC:CRS84', '-t_srs', `EPSG:${code}`, '-output_xy'],
      `${lon} ${lat}\n`,
    );
    const written = ['wkt_esri', 'projjson'].map((form) =>
      gdal('gdalsrsinfo', ['--single-line', '-o', form, `EPSG:${code}`]),
    );
    for (const stated of [`EPSG:${code}`, ...written]) {
      const warnings = [];
      const position = Float64Array.from(projected.split(' '), Number);
      (await loadProjection(await resolveCrs(stated, 'test', warnings))).toLonLat(position, 0);
      const metres =
        METRES_PER_DEGREE * Math.hypot((position[0] - lon) * Math.cos((lat * Math.PI) / 180), position[1] - lat);
      expect(metres, stated).toBeLessThan(10);
      expect(warnings).toEqual([]);
    }
  });
});

import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Tile } from '../../packages/core/geo/tile.ts';
import { BENCH, dataFile, type SetName } from './data.ts';
import type { Timing } from './timing.ts';

/** Debian's python3-mapnik belongs to the system's Python, whichever one is first on PATH. */
const PYTHON = process.env.MAPNIK_PYTHON ?? '/usr/bin/python3';

/** A palette PNG, by the quicker of Mapnik's two quantisers and at zlib's quickest level. */
const FORMAT = 'png8:m=o:z=1';

const OGR_OPTIONS: Record<SetName, string> = {
  points: '-oo X_POSSIBLE_NAMES=lon -oo Y_POSSIBLE_NAMES=lat',
  lines: '',
  // A record for each island. The rings are already wound as a shapefile wants, and GDAL's check of that is quadratic.
  polygons: '-explodecollections --config OGR_GEOJSON_MAX_OBJ_SIZE 0 --config SHAPE_REWIND_ON_WRITE NO',
};

/** With each ring indexed, Mapnik reads only the lakes of a country that are near the tile. */
const INDEX_OPTIONS: Record<SetName, string[]> = { points: ['-d', '16'], lines: [], polygons: ['--index-parts'] };

/** Makes an indexed shapefile in Web Mercator, without attributes. Gives the seconds of wall time that each step took. */
export async function makeShapefile(set: SetName): Promise<{ ogr2ogr: number; shapeindex: number }> {
  const source = await dataFile(set);
  const folder = join(BENCH, 'mapnik', set);
  const scratch = `${folder}.partial`;
  const shapefile = join(scratch, 'data.shp');
  rmSync(scratch, { recursive: true, force: true });
  mkdirSync(scratch, { recursive: true });
  const seconds = (command: string, ...args: string[]) => {
    const start = performance.now();
    execFileSync(command, args, { stdio: 'pipe', maxBuffer: 1 << 28 });
    return (performance.now() - start) / 1000;
  };
  const projection = ['-s_srs', 'EPSG:4326', '-t_srs', 'EPSG:3857'];
  const times = {
    ogr2ogr: seconds(
      'ogr2ogr',
      shapefile,
      source,
      ...projection,
      '-sql',
      `SELECT FID FROM ${set}`,
      ...(OGR_OPTIONS[set].match(/\S+/g) ?? []),
    ),
    shapeindex: seconds('shapeindex', ...INDEX_OPTIONS[set], shapefile),
  };
  rmSync(folder, { recursive: true, force: true });
  renameSync(scratch, folder);
  return times;
}

/** Renders each tile once, in one Python process, after the untimed `warmUp` tiles. */
export async function timeMapnik(
  set: SetName,
  request: { symbolizers: string; tiles: (Tile & { saveAs?: string })[]; warmUp: Tile[] },
): Promise<Timing[]> {
  const shapefile = join(BENCH, 'mapnik', set, 'data.shp');
  if (!existsSync(shapefile)) {
    console.error(`Making ${shapefile}`);
    await makeShapefile(set);
  }
  const input = JSON.stringify({ shapefile, format: FORMAT, ...request });
  return JSON.parse(execFileSync(PYTHON, [join(import.meta.dirname, 'mapnik_tiles.py')], { input, encoding: 'utf8' }));
}

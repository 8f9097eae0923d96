import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { topology } from 'topojson-server';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { MemoryStore, Pixelquad } from '../../packages/api/index.ts';
import { openStore } from '../../packages/store/open.ts';
import { fixtures } from '../support/read-files.ts';
import { hasProgram, hasS3Server } from '../support/requirements.ts';
import { FEATURES, LAYERS, toOpl, toWkt } from './formats-data.ts';
import { startS3 } from './s3-server.ts';

const folder = mkdtempSync(join(tmpdir(), 'pixelquad-formats-'));
const run = (command) => execFileSync('sh', ['-ec', command], { cwd: folder, stdio: 'pipe' });
const collection = (features) => ({ type: 'FeatureCollection', features });

function save(name, data) {
  writeFileSync(join(folder, name), data);
  return join(folder, name);
}

const TILES = [
  { z: 0, x: 0, y: 0 },
  { z: 5, x: 18, y: 18 },
];
const STYLES = ['', 'mode=density', 'mode=category&field=kind', 'mode=choropleth&field=size'];

/** What a dataset looks like from outside. Splits are small, so that every format that can be split is. */
async function look(input, options = {}) {
  const pixelquad = await Pixelquad.open({ store: new MemoryStore(), workers: 0 });
  const { features, skipped, kinds, bounds } = await pixelquad.index('d', input, {
    fields: ['kind', 'size'],
    splitBytes: 100_000,
    ...options,
  });
  const tiles = [];
  for (const tile of TILES) {
    for (const style of STYLES)
      tiles.push(
        createHash('sha1')
          .update(await pixelquad.tile('d', tile, style))
          .digest('hex'),
      );
  }
  await pixelquad.close();
  return { features, skipped, kinds, bounds: bounds.map((edge) => edge.toFixed(5)), tiles };
}

let expected = {};
beforeAll(async () => {
  const seen = await look(FEATURES);
  expected = seen;
  expect(new Set(seen.tiles).size).toBe(TILES.length * STYLES.length);
  for (const [name, features] of Object.entries(LAYERS)) save(`${name}.geojson`, JSON.stringify(collection(features)));
  save('all.geojson', JSON.stringify(collection(FEATURES)));
});
afterAll(() => rmSync(folder, { recursive: true }));

const csv = `kind,size,wkt\n${FEATURES.map(({ properties: { kind, size }, geometry }) => `${kind},${size},"${toWkt(geometry)}"\n`).join('')}`;
const lines = FEATURES.map((feature) => `${JSON.stringify(feature)}\n`).join('');

function parquet() {
  const columnData = [
    { name: 'geometry', type: 'GEOMETRY', data: FEATURES.map(({ geometry }) => geometry) },
    { name: 'kind', type: 'STRING', data: FEATURES.map(({ properties }) => properties.kind) },
    { name: 'size', type: 'DOUBLE', data: FEATURES.map(({ properties }) => properties.size) },
  ];
  return new Uint8Array(parquetWriteBuffer({ columnData, rowGroupSize: 100 }));
}

describe('one dataset gives the same tiles', () => {
  test.each(
    Object.entries({
      'a.csv': () => csv,
      'a.csv.gz': () => gzipSync(csv),
      'a.geojson': () => JSON.stringify(collection(FEATURES)),
      'a.geojsonl': () => lines,
      'a.topojson': () => JSON.stringify(topology({ all: collection(FEATURES) })),
      'a.parquet': parquet,
    }),
  )('as %s', async (name, write) => expect(await look(save(name, write()))).toEqual(expected));

  test.runIf(hasS3Server())('from a folder in S3', async () => {
    const s3 = await startS3();
    for (const [name, value] of Object.entries(s3.env)) vi.stubEnv(name, value);
    try {
      const store = await openStore(`s3://${s3.bucket}`);
      await store.put('in/a b.parquet', parquet());
      await store.put('in/_SUCCESS', new Uint8Array(0));
      expect(await look(`s3://${s3.bucket}/in/`)).toEqual(expected);
    } finally {
      vi.unstubAllEnvs();
      await s3.close();
    }
  });

  describe.runIf(hasProgram('ogr2ogr'))('written by GDAL', () => {
    const eachLayer = (command) => `for layer in areas lines points; do ${command}; done`;
    test.each([
      ['gdal.fgb', 'ogr2ogr gdal.fgb all.geojson'],
      ['plain.fgb', 'ogr2ogr plain.fgb all.geojson -lco SPATIAL_INDEX=NO -dim XYZM'],
      ['gdal.gpkg', 'ogr2ogr gdal.gpkg all.geojson'],
      ['layers.gpkg', eachLayer('ogr2ogr -append layers.gpkg $layer.geojson -dim XYZ')],
      ['gdal.csv', 'ogr2ogr gdal.csv all.geojson -lco GEOMETRY=AS_WKT -lco SEPARATOR=SEMICOLON -lco LINEFORMAT=CRLF'],
      ['gdal.geojsons', 'ogr2ogr gdal.geojsons all.geojson'],
      ['shapes', `mkdir shapes; ${eachLayer('ogr2ogr shapes/$layer.shp $layer.geojson -lco ENCODING=UTF-8')}`],
      ['mercator.fgb', 'ogr2ogr mercator.fgb all.geojson -t_srs EPSG:3857'],
    ])('as %s', async (name, command) => {
      run(command);
      expect(await look(join(folder, name), { layer: '*' })).toEqual(expected);
    });

    test('as zipped shapefiles with Z and M', async () => {
      mkdirSync(join(folder, 'zm'));
      run(eachLayer('ogr2ogr zm/$layer.shp $layer.geojson -lco ENCODING=UTF-8 -dim XYZM'));
      const members = readdirSync(join(folder, 'zm')).map((name) => [
        `zm/${name}`,
        readFileSync(join(folder, 'zm', name)),
      ]);
      expect(await look(save('zm.zip', zipSync(Object.fromEntries(members))), { layer: '*' })).toEqual(expected);
    });
  });

  describe.runIf(hasProgram('osmium'))('written by osmium', () => {
    test('as OpenStreetMap PBF', async () => {
      save('a.opl', toOpl(FEATURES));
      run('osmium cat a.opl -o a.osm.pbf');
      expect(await look(join(folder, 'a.osm.pbf'))).toEqual(expected);
    });
  });
});

describe('the command line', () => {
  const main = join(import.meta.dirname, '../../dist/cli.js');
  const pixelquad = (args, input) =>
    spawnSync(process.execPath, [main, ...args], { cwd: folder, input, encoding: 'utf8' });

  test('reads standard input, and names the rows that it skips', () => {
    const { stdout, stderr } = pixelquad(
      ['index', 'piped', '-', '--json', '--workers', '1'],
      gzipSync('lon,lat\n1,2\n,\t\n3,\n'),
    );
    expect(JSON.parse(stdout)).toMatchObject({ features: 1, skipped: 1 });
    expect(stderr).toContain('stdin line 4');
  });

  test('publishes nothing from a truncated file', () => {
    save('cut.fgb', fixtures('parcels.fgb')['parcels.fgb'].subarray(0, -20));
    const { status, stderr } = pixelquad(['index', 'cut', 'cut.fgb', '--workers', '1']);
    expect([status, stderr.trim().split('\n')]).toEqual([
      1,
      [expect.stringContaining('cut.fgb ends in the middle of feature 3')],
    ]);
    expect(pixelquad(['info', 'cut']).status).toBe(1);
  });
});

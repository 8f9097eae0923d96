import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fromFile } from 'geotiff';
import { describe, expect, test } from 'vitest';
import { GeoTiffWriter } from '../../packages/api/export/geotiff.ts';
import { MemoryStore } from '../../packages/api/index.ts';
import { replaceFile, withScratchFile } from '../../packages/api/output/replace-file.ts';
import { hasProgram } from '../support/requirements.ts';
import { scratchFolder } from './command.ts';
import { aggregatesOf, groupBy, isSelected, openExportSite, pixelOf, points, SELECTION } from './export-data.ts';

const folder = scratchFolder();
const output = join(folder, 'out.tif');
const { pq, npy } = await openExportSite(new MemoryStore());
const HALF_EQUATOR = Math.PI * 6378137;

/** The picture as GDAL reads it. `left` and `top` place it among the world's pixels. */
function readWithGdal(overview = undefined) {
  const open = overview === undefined ? [] : ['-oo', `OVERVIEW_LEVEL=${overview}`];
  const info = JSON.parse(execFileSync('gdalinfo', ['-json', ...open, output], { encoding: 'utf8' }));
  const raw = join(folder, 'raw.bin');
  execFileSync('gdal_translate', ['-q', ...open, '-of', 'ENVI', '-ot', 'Float64', output, raw]);
  const [west, metres, , north] = info.geoTransform;
  const [left, top] = [(HALF_EQUATOR + west) / metres, (HALF_EQUATOR - north) / metres].map(Math.round);
  return { info, left, top, width: info.size[0], pixels: new Float64Array(Uint8Array.from(readFileSync(raw)).buffer) };
}

/** The same window, cut from `.npy` tiles. */
async function expectEqualToTiles({ left, top, width, pixels }, name, z, selection = {}) {
  const tiles = new Map();
  let [wrong, total] = [0, 0];
  for (let at = 0; at < pixels.length; at++) {
    const [x, y] = [(left + (at % width)) % (256 << z), top + Math.floor(at / width)];
    const key = ((y >> 8) << z) + (x >> 8);
    if (!tiles.has(key)) tiles.set(key, await npy(name, { z, x: x >> 8, y: y >> 8 }, selection));
    wrong += Number(pixels[at] !== tiles.get(key)[256 * (y & 255) + (x & 255)]);
    total += pixels[at];
  }
  expect([wrong, total > 0]).toEqual([0, true]);
  return total;
}

describe.runIf(hasProgram('gdal_translate'))('read by GDAL', () => {
  test('the counts equal the .npy tiles, and so does each overview of points', async () => {
    await pq.export('points', { output, zoom: 2 });
    const picture = readWithGdal();
    expect(picture.info.metadata.IMAGE_STRUCTURE).toMatchObject({ LAYOUT: 'COG', COMPRESSION: 'DEFLATE' });
    expect(picture.info.coordinateSystem.wkt).toContain('ID["EPSG",3857]');
    expect(picture.info.bands).toMatchObject([{ type: 'UInt32', description: 'count', overviews: [{}, {}] }]);
    expect(await expectEqualToTiles(picture, 'points', 2)).toBe(points.length);
    await expectEqualToTiles(readWithGdal(0), 'points', 1);
    await expectEqualToTiles(readWithGdal(1), 'points', 0);
  });

  test.each([
    ['points', 4, [165.3, -22.2, -161.7, 3.1], SELECTION],
    ['points', 1, [5, 40, 15, 50], {}],
    ['zone', 3, [-41, -17, 62, 33], {}],
  ])('a box of %s at zoom %i that is off the edges of tiles', async (name, zoom, bbox, selection) => {
    await pq.export(name, { output, zoom, bbox, ...selection });
    const picture = readWithGdal();
    expect([picture.left, picture.top]).toEqual(pixelOf({ lon: bbox[0], lat: bbox[3] }, zoom).map(Math.floor));
    await expectEqualToTiles(picture, name, zoom, selection);
    if (name === 'zone') expect(new Set(readWithGdal(0).pixels)).toEqual(new Set([0, 1]));
  });

  test.each(['sum', 'mean', 'max'])('the %s of a field equals a brute force, in an overview too', async (aggregate) => {
    await pq.export('points', { output, zoom: 1, bbox: [-180, -90, 180, 90], field: 'value', aggregate, ...SELECTION });
    for (const z of [1, 0]) {
      const { info, pixels, width } = readWithGdal(z === 0 ? 0 : undefined);
      const groups = groupBy(points.filter(isSelected), (point) =>
        pixelOf(point, z)
          .map(Math.floor)
          .reduce((x, y) => x + width * y),
      );
      const found = [...pixels.entries()].filter(([, value]) => !Number.isNaN(value));
      expect(new Map(found)).toEqual(new Map([...groups].map(([at, group]) => [at, aggregatesOf(group)[aggregate]])));
      expect(`${info.bands[0].noDataValue}`.toLowerCase()).toBe('nan');
    }
  });

  test('a file past the limit of a classic TIFF is a BigTIFF', async () => {
    const levels = [512, 256].map((width) => ({ width, height: 256 }));
    const layout = { levels, west: 0, north: 0, pixelMetres: 1, isFloat: false, description: '<a & b>' };
    await withScratchFile(output, (blocks) =>
      withScratchFile(output, async (places) => {
        const writer = new GeoTiffWriter(layout, { blocks, places });
        await writer.add(1, 0, 0, new Uint32Array(65_536).fill(3));
        await writer.add(0, 1, 0, new Uint32Array(65_536).fill(7));
        await replaceFile(output, (file) => writer.finish(file, 0));
      }),
    );
    const { info, pixels } = readWithGdal();
    expect([readFileSync(output)[2], info.metadata.IMAGE_STRUCTURE.LAYOUT, info.bands[0].description]).toEqual([
      43,
      'COG',
      '<a & b>',
    ]);
    expect([pixels[255], pixels[256], readWithGdal(0).pixels[0]]).toEqual([0, 7, 3]);
  });
});

test('a large and nearly empty picture reads few tiles, and geotiff.js reads it', async () => {
  let reports = 0;
  await pq.index('two', {
    type: 'MultiPoint',
    coordinates: [
      [0.001, -0.001],
      [-120, 60],
    ],
  });
  const result = await pq.export('two', { output, zoom: 8, bbox: [-180, -90, 180, 90], onProgress: () => reports++ });
  expect(result).toMatchObject({ width: 65_536, height: 65_536, tiles: 2 });
  expect(reports).toBeLessThan(200);
  const tiff = await fromFile(output);
  const [pixels] = await (await tiff.getImage()).readRasters({ window: [32_767, 32_768, 32_770, 32_769] });
  expect([await tiff.getImageCount(), ...pixels]).toEqual([9, 0, 1, 0]);
  await tiff.close();
});

test.each([
  [{}, 'needs one zoom'],
  [{ zoom: '2-4' }, 'needs one zoom'],
  [{ zoom: 16 }, 'a side can be at most'],
  [{ zoom: 2, aggregate: 'sum' }, 'needs a number field'],
  [{ zoom: 2, field: 'value', aggregate: 'min' }, 'count, sum, mean, max'],
  [{ zoom: 2, field: 'kind' }, 'a number field (value)'],
  [{ zoom: 2, style: 'mode=heat' }, '--style does not apply'],
])('%o is refused', (options, message) => expect(pq.export('points', { output, ...options })).rejects.toThrow(message));

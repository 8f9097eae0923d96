import { expect, test } from 'vitest';
import { readFiles } from '../../../test/support/read-files.ts';
import { parseCode } from './resolve.ts';

const read = (wkt, crs) => readFiles({ 'a.csv': `id,wkt\n1,"${wkt}"\n` }, { crs });

test('knows the spellings of a code', () => {
  const spellings = [
    '27700',
    'epsg:27700',
    'urn:ogc:def:crs:EPSG::27700',
    'urn:ogc:def:crs:EPSG:6.6:27700',
    'http://www.opengis.net/def/crs/EPSG/0/27700',
    '+init=epsg:27700',
    'srid:27700',
    'EPSG:27700+5701',
    'urn:ogc:def:crs,crs:EPSG::27700,crs:EPSG::5701',
    '+init=epsg:27700 +no_defs',
  ];
  expect(new Set(spellings.map(parseCode))).toEqual(new Set(['27700']));
  expect(
    [
      'urn:ogc:def:crs:OGC:1.3:CRS84',
      'OGC:CRS84',
      'ESRI:102100',
      '+proj=utm +zone=32',
      '+proj=longlat +datum=WGS84',
    ].map(parseCode),
  ).toEqual(['4326', '4326', '3857', undefined, undefined]);
});

test('keeps a line whole across the antimeridian', async () => {
  const [{ coords }] = (await read('LINESTRING (800000 0, 900000 0)', 'EPSG:32660')).batches;
  expect([coords[0], coords[2]].map((lon) => lon.toFixed(1))).toEqual(['179.7', '180.6']);
});

test('keeps a line from one edge of a world map to the other', async () => {
  const [{ coords }] = (await read('LINESTRING (-20037508.34 0, 20037508.34 0, 20148827.83 0)', 'EPSG:3857')).batches;
  expect([coords[0], coords[2], coords[4]].map(Math.round)).toEqual([-180, 180, 181]);
});

test('warns of a datum that it cannot shift', async () => {
  expect((await read('POINT (1 2)', '+proj=longlat +ellps=bessel')).warnings).toEqual([
    expect.stringContaining('+towgs84'),
  ]);
});

test.each([
  ['EPSG:999999', 'is unknown'],
  ['british', 'is unknown'],
  ['+proj=nonesuch', 'cannot be used'],
  ['Projection BIPOLAR_OBLIQUE\nParameters', 'ArcInfo .prj whose projection'],
  ['EPSG:4978', 'geocentric'],
])('refuses %s', (crs, message) => expect(read('POINT (1 2)', crs)).rejects.toThrow(message));

import zlib from 'node:zlib';
import fc from 'fast-check';
import geodesic from 'geographiclib-geodesic';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import { readFiles } from '../../../../test/support/read-files.ts';
import { requires } from '../../../../test/support/requirements.ts';

const write = (options) => ({ 'a.parquet': new Uint8Array(parquetWriteBuffer(options)) });
const wkb = (x, y) =>
  new Uint8Array(Buffer.concat([Buffer.from('0101000000', 'hex'), Buffer.from(Float64Array.of(x, y).buffer)]));
const geo = (column) => [
  { key: 'geo', value: JSON.stringify({ version: '1.1.0', primary_column: 'g', columns: { g: column } }) },
];
const points = { name: 'g', type: 'BYTE_ARRAY', data: [wkb(1, 2), null, wkb(3, 4)] };

const canWriteZstd = requires(
  Boolean(zlib.zstdCompressSync),
  'a Node that compresses with zstd, which is 22.15 or later',
);
const CODECS = ['UNCOMPRESSED', 'SNAPPY', 'GZIP', 'BROTLI', ...(canWriteZstd ? ['ZSTD'] : [])];

test.each(CODECS)('reads %s, a row group to a split', async (codec) => {
  const compressors = { GZIP: zlib.gzipSync, BROTLI: zlib.brotliCompressSync, ZSTD: zlib.zstdCompressSync };
  const columnData = [
    points,
    { name: 'n', type: 'INT64', data: [5n, 6n, null] },
    { name: 'code', type: 'STRING', data: ['10', '20', '30'] },
  ];
  const files = write({ columnData, codec, compressors, rowGroupSize: 2, kvMetadata: geo({ encoding: 'WKB' }) });
  const { rows, splits, skips, warnings } = await readFiles(files, { fields: ['n', 'code'], splitBytes: 10 });
  expect(rows).toEqual([
    { shape: 'points 1 2', values: [5, '10'] },
    { shape: 'points 3 4', values: [null, '30'] },
  ]);
  expect([splits.length, skips['no geometry'].first, warnings]).toEqual([2, ['a.parquet row 2'], []]);
});

test('tells a null CRS from a missing one, and reprojects from a stated one', async () => {
  const read = (crs) => readFiles(write({ columnData: [points], kvMetadata: geo({ encoding: 'WKB', crs }) }));
  expect((await read(null)).warnings).toEqual([expect.stringContaining('--crs')]);
  const { batches } = await read({ type: 'ProjectedCRS', id: { authority: 'EPSG', code: 3857 } });
  expect(batches[0].coords[0]).toBeCloseTo(180 / Math.PI / 6378137, 12);
});

test('reads plain Parquet by its columns of coordinates, WKB or WKT', async () => {
  const tables = [
    [
      { name: 'Lat', type: 'DOUBLE', data: [2, 4] },
      { name: 'Lon', type: 'FLOAT', data: [1, 3] },
    ],
    [points],
    [{ name: 'wkt', type: 'STRING', data: ['POINT (1 2)', 'POINT (3 4)'] }],
  ];
  for (const columnData of tables)
    expect((await readFiles(write({ columnData }))).shapes).toEqual(['points 1 2', 'points 3 4']);
});

test('reads native geometry', async () => {
  const schema = [
    { name: 'root', num_children: 1 },
    { name: 'g', repetition_type: 'OPTIONAL', converted_type: 'LIST', num_children: 1 },
    { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
    { name: 'element', repetition_type: 'REQUIRED', num_children: 2 },
    ...['x', 'y'].map((name) => ({ name, type: 'DOUBLE', repetition_type: 'REQUIRED' })),
  ];
  const columnData = [
    {
      name: 'g',
      data: [
        [
          { x: 1, y: 2 },
          { x: 3, y: 4 },
        ],
      ],
    },
  ];
  expect((await readFiles(write({ schema, columnData, kvMetadata: geo({ encoding: 'linestring' }) }))).shapes).toEqual([
    'line 1 2,3 4',
  ]);
});

test('refuses a file that has lost its footer', async () => {
  const cut = write({ columnData: [points] })['a.parquet'].subarray(0, 40);
  await expect(readFiles({ 'a.parquet': cut })).rejects.toThrow('ends at byte 40 without a Parquet footer');
});

test('keeps the digits of decimals and 64-bit integers, and reads times and the members of structs', async () => {
  const optional = (name, type, more) => ({ name, type, repetition_type: 'OPTIONAL', ...more });
  const time = (type, unit) => ({ logical_type: { type, unit, isAdjustedToUTC: true } });
  const columns = [
    [optional('lon', 'INT32', { converted_type: 'DECIMAL', scale: 2, precision: 9 }), [150n, 300n], [1.5, 3]],
    [optional('lat', 'FLOAT'), [2, 4], [2, 4]],
    [optional('id', 'INT64'), [2n ** 63n - 1n, null], ['9223372036854775807', null]],
    [optional('opens', 'INT32', time('TIME', 'MILLIS')), [30_600_250, null], ['08:30:00.25', null]],
    [optional('seen', 'INT64', time('TIMESTAMP', 'NANOS')), [1711375620000999999n, -1n], [1711375620000, -1]],
    [optional('day', 'INT32', { converted_type: 'DATE' }), [null, new Date('1970-01-03')], [null, 2 * 86_400_000]],
  ];
  const struct = [optional('place', undefined, { num_children: 1 }), optional('rank', 'INT32')];
  const schema = [{ name: 'root', num_children: 7 }, ...columns.map(([element]) => element), ...struct];
  const columnData = [
    ...columns.map(([{ name }, data]) => ({ name, data })),
    { name: 'place', data: [null, { rank: 7 }] },
  ];
  const { rows, fields } = await readFiles(write({ schema, columnData }), { allFields: true });
  expect(fields.map(({ name, type }) => `${name}:${type}`).join()).toBe(
    'id:category,opens:category,seen:time,day:time,place.rank:number',
  );
  expect(rows).toEqual(
    [0, 1].map((row) => {
      const [x, y, ...values] = columns.map((column) => column[2][row]);
      return { shape: `points ${x} ${y}`, values: [...values, row ? 7 : null] };
    }),
  );
});

test('gives back any table, over pages, dictionaries, nulls and row groups', async () => {
  const maybe = (value) => fc.option(value, { freq: 4 });
  const degrees = maybe(fc.integer({ min: 1, max: 90 }));
  const row = fc.tuple(degrees, degrees, maybe(fc.integer()), maybe(fc.constantFrom('a', 'b', 'é')));
  const encoding = fc.constantFrom('PLAIN', 'RLE_DICTIONARY');
  const property = fc.asyncProperty(
    fc.array(row, { minLength: 1, size: 'medium' }),
    encoding,
    fc.boolean(),
    async (table, encoding, isWkb) => {
      const column = (name, type, cell) => ({ name, type, encoding, data: table.map(cell) });
      const position = isWkb
        ? [column('g', 'BYTE_ARRAY', ([x, y]) => x && y && wkb(x, y))]
        : [column('lon', 'DOUBLE', ([x]) => x), column('lat', 'INT32', ([, y]) => y)];
      const columnData = [
        ...position,
        column('n', 'INT64', ([, , n]) => (n === null ? n : BigInt(n))),
        column('s', 'STRING', (cells) => cells[3]),
      ];
      const files = write({
        columnData,
        rowGroupSize: 40,
        pageSize: 100,
        kvMetadata: isWkb ? geo({ encoding: 'WKB' }) : [],
      });
      const { rows } = await readFiles(files, { fields: ['n', 's'] });
      expect(rows).toEqual(
        table.filter(([x, y]) => x && y).map(([x, y, ...values]) => ({ shape: `points ${x} ${y}`, values })),
      );
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

describe('spherical edges', () => {
  async function read(type, coordinates) {
    const columnData = [{ name: 'g', type: 'GEOGRAPHY', data: [{ type, coordinates }] }];
    const [{ coords }] = (await readFiles(write({ columnData }))).batches;
    return Array.from({ length: coords.length / 2 }, (_, i) => [coords[2 * i], coords[2 * i + 1]]);
  }

  test('follow the great circle, the short way across the antimeridian', async () => {
    const vertices = await read('LineString', [
      [140, 35],
      [-122, 37],
    ]);
    const sphere = new geodesic.Geodesic.Geodesic(6_371_000, 0);
    const metres = ([lonA, latA], [lonB, latB]) => sphere.Inverse(latA, lonA, latB, lonB).s12;
    const steps = vertices.slice(1).map((vertex, i) => metres(vertices[i], vertex));
    expect(steps.reduce((a, b) => a + b)).toBeCloseTo(metres([140, 35], [-122, 37]), 2);
    expect(Math.max(...steps)).toBeLessThan(6000);
    expect(Math.abs(vertices[0][0] - vertices.at(-1)[0])).toBe(98);
  });

  test('close a ring around a pole through that pole', async () => {
    const vertices = await read('Polygon', [[0, 120, -120, 0].map((lon) => [lon, -80])]);
    const [a, b] = vertices.slice(-2);
    expect([a[1], b[1], Math.abs(a[0] - b[0])]).toEqual([-90, -90, 360]);
  });
});

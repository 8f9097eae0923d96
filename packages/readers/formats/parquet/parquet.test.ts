import zlib from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, test } from 'vitest';
import { readFiles } from '../../../../test/support/read-files.ts';

const write = (options) => ({ 'a.parquet': new Uint8Array(parquetWriteBuffer(options)) });
const wkb = (x, y) =>
  new Uint8Array(Buffer.concat([Buffer.from('0101000000', 'hex'), Buffer.from(Float64Array.of(x, y).buffer)]));
const geo = (column) => [
  { key: 'geo', value: JSON.stringify({ version: '1.1.0', primary_column: 'g', columns: { g: column } }) },
];
const points = { name: 'g', type: 'BYTE_ARRAY', data: [wkb(1, 2), null, wkb(3, 4)] };

test.each(['UNCOMPRESSED', 'SNAPPY', 'GZIP', 'BROTLI', 'ZSTD'])('reads %s, a row group to a split', async (codec) => {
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

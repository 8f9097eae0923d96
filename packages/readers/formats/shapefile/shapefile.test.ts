import { zipSync } from 'fflate';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { fixtures, readFiles } from '../../../../test/support/read-files.ts';
import { IncompleteInputError } from '../../base/input.ts';

const parts = (extensions = 'shp shx dbf prj cpg') =>
  fixtures(...extensions.split(' ').map((extension) => `parcels.${extension}`));
const renamed = (files, rename) =>
  Object.fromEntries(Object.entries(files).map(([name, bytes]) => [rename(name), bytes]));
const fields = ['name', 'area'];
const { rows } = await readFiles(fixtures('parcels.geojson'), { fields });

test.each(
  Object.entries({
    loose: parts(),
    'in upper case': renamed(parts(), (name) => name.toUpperCase()),
    'with no index': parts('shp dbf prj'),
    'zipped in a folder, with __MACOSX': {
      'a.zip': zipSync({
        ...renamed(parts(), (name) => `data/${name}`),
        ...renamed(parts('shp'), (name) => `__MACOSX/data/._${name}`),
      }),
    },
  }),
)('reads a shapefile %s', async (_, files) => {
  for (const splitBytes of [undefined, 100])
    expect((await readFiles(files, { fields, splitBytes })).rows).toEqual(rows);
});

test('asks which shapefile of a zip to read', async () => {
  const files = { 'a.zip': zipSync({ ...parts(), ...renamed(parts(), (name) => name.replace('parcels', 'roads')) }) };
  await expect(readFiles(files)).rejects.toThrow(/"parcels", "roads".*--layer/);
  expect((await readFiles(files, { layer: 'roads' })).rows.length).toBe(3);
  expect((await readFiles(files, { layer: '*' })).rows.length).toBe(6);
});

test.each(['shp', 'dbf', 'shx dbf prj', 'shp shx prj', 'shp shx dbf', 'shp dbf prj'])(
  'waits for an upload that has only %s',
  async (extensions) => {
    await expect(readFiles(parts(extensions), { maxUnsplitBytes: 1e9 })).rejects.toThrow(IncompleteInputError);
  },
);

test('says so when it has no CRS to go by', async () => {
  expect((await readFiles(parts('shp'))).warnings).toEqual([expect.stringContaining('--crs')]);
});

test('honours the .cpg', async () => {
  const files = { ...parts(), 'parcels.cpg': 'ANSI 1251\r\n' };
  const dbf = files['parcels.dbf'];
  iconv.encode('Поле    ', 'cp1251').copy(dbf, dbf.indexOf('Поле'));
  expect((await readFiles(files, { fields })).rows[1].values[0]).toBe('Поле');
});

test('follows the index, and leaves out deleted records', async () => {
  const files = parts();
  const [shx, dbf] = [files['parcels.shx'], files['parcels.dbf']];
  Buffer.concat([shx.subarray(116, 124), shx.subarray(108, 116), shx.subarray(100, 108)]).copy(shx, 100);
  dbf[dbf.readUInt16LE(8) + dbf.readUInt16LE(10)] = 0x2a;
  expect((await readFiles(files)).shapes).toEqual([rows[2].shape, rows[0].shape]);
});

test('tells holes by their winding, and gives each to the smallest shell around it', async () => {
  const square = (low, high) => [
    [low, low],
    [low, high],
    [high, high],
    [high, low],
    [low, low],
  ];
  const rings = [square(4, 5).reverse(), square(1, 8).reverse(), square(3, 6), square(0, 9), square(20, 21).reverse()];
  const record = Buffer.concat(
    [
      Int32Array.of(5),
      new Float64Array(4),
      Int32Array.of(5, 25, 0, 5, 10, 15, 20),
      Float64Array.from(rings.flat(2)),
    ].map((array) => Buffer.from(array.buffer)),
  );
  const shp = Buffer.concat([parts('shp')['parcels.shp'].subarray(0, 108), record]);
  shp.writeUInt32BE(shp.length / 2, 24);
  shp.writeUInt32BE(record.length / 2, 104);
  const [shape] = (await readFiles({ 'a.shp': shp })).shapes;
  expect(shape.match(/[a-z]+ \d+/g)).toEqual(['shell 3', 'hole 4', 'shell 0', 'hole 1', 'shell 20']);
});

test.each([
  ['shp', 'record 3'],
  ['dbf', 'record 3'],
  ['shx', 'its entries'],
])('names the place where the .%s is cut', async (extension, place) => {
  const files = parts();
  files[`parcels.${extension}`] = files[`parcels.${extension}`].subarray(0, -10);
  await expect(readFiles(files)).rejects.toThrow(`ends in the middle of ${place}`);
});

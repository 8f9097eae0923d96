import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { zipSync } from 'fflate';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import { fixtures, readFiles } from '../../../test/support/read-files.ts';
import { hasProgram } from '../../../test/support/requirements.ts';

const csv = (x) => Buffer.from(`lon,lat\n${x},2\n`);
const parquet = (x) =>
  new Uint8Array(
    parquetWriteBuffer({
      columnData: [
        { name: 'lon', type: 'DOUBLE', data: [x] },
        { name: 'lat', type: 'DOUBLE', data: [2] },
      ],
    }),
  );
const xs = async (files, options, origin = 'folder') =>
  (await readFiles(files, options, origin)).batches.flatMap(({ coords }) => [...coords].filter((_, i) => i % 2 === 0));

describe('copies of the same data', () => {
  test.each([
    { 'd/a.csv': csv(1), 'd/a.parquet': parquet(1) },
    { 'd/a.csv': csv(1), 'd/a.csv.gz': gzipSync(csv(1)) },
    { 'd/a.csv': csv(1), 'd/export.zip': zipSync({ 'a.csv': csv(1) }) },
    { 'd/a.csv': csv(1), 'd/a.zip': zipSync({ 'data.csv': csv(1) }) },
    { 'a.zip': zipSync({ 'csv/A.csv': csv(1), 'parquet/a.parquet': parquet(1) }) },
    { 'a.zip': zipSync({ 'b.csv': csv(1), 'b.zip': zipSync({ 'b.csv': csv(1) }) }) },
  ])('count once, with a warning, case %#', async (files) => {
    const { shapes, warnings } = await readFiles(files, {}, 'folder');
    expect([shapes, warnings]).toEqual([['points 1 2'], [expect.stringMatching(/same features|a copy/)]]);
  });

  test('are found among polygons in four formats', async () => {
    const files = fixtures('parcels.geojson', 'parcels.fgb', 'parcels.gpkg', 'parcels.shp', 'parcels.prj');
    expect((await readFiles(files, {}, 'folder')).rows.length).toBe(3);
  });

  test('are not assumed from names alone, nor dropped if the user named both', async () => {
    expect(await xs({ 'a.csv': csv(1), 'a.parquet': parquet(3) })).toEqual([1, 3]);
    expect(await xs({ '2023/a.csv': csv(1), '2024/a.csv': csv(1) })).toEqual([1, 1]);
    expect(await xs({ 'a.csv': csv(1), 'a.parquet': parquet(1) }, {}, 'named')).toEqual([1, 1]);
  });
});

describe('side files', () => {
  const sides = {
    'about.json': Buffer.from('{"title":"Stops","type":"dataset"}'),
    'codes.csv': Buffer.from('code,name\n1,a\n'),
    'notes.txt': Buffer.alloc(0),
    'logo.gif': Buffer.alloc(9),
  };

  test('are passed over in a zip or a folder, but not if named or if strict', async () => {
    const files = { ...sides, 'a.csv': csv(1) };
    const { shapes, warnings } = await readFiles({ 'a.zip': zipSync(files) });
    expect([shapes, warnings.join()]).toEqual([['points 1 2'], expect.stringContaining('"codes.csv"')]);
    expect(await xs(files)).toEqual([1]);
    await expect(xs(files, {}, 'named')).rejects.toThrow('about.json is JSON but not GeoJSON');
    await expect(xs(files, { strict: true })).rejects.toThrow('about.json');
  });

  test('do not hide data in a .txt, nor count as layers beside a shapefile', async () => {
    expect(await xs({ 'a.zip': zipSync({ ...sides, 'occurrence.txt': csv(1), 'verbatim.txt': csv(1) }) })).toEqual([1]);
    const shapefile = fixtures('parcels.shp', 'parcels.shx', 'parcels.prj');
    expect((await readFiles({ 'a.zip': zipSync({ ...sides, ...shapefile }) })).rows.length).toBe(3);
  });
});

test('--layer chooses among the files of a zip, or inside them', async () => {
  const zip = { 'a.zip': zipSync({ 'x/stops.csv': csv(1), 'y/stops.csv': csv(3), 'ports.parquet': parquet(5) }) };
  expect(await xs(zip, { layer: 'Ports' })).toEqual([5]);
  expect(await xs(zip, { layer: 'ports,y/stops.csv' })).toEqual([5, 3]);
  await expect(xs(zip, { layer: 'roads' })).rejects.toThrow('one of: "ports", "stops"');
  const mixed = { 'a.zip': zipSync({ 'stops.csv': csv(1), 'land.gpkg': fixtures('parcels.gpkg')['parcels.gpkg'] }) };
  for (const layer of ['land', 'parcels']) expect((await readFiles(mixed, { layer })).rows.length).toBe(3);
});

test('takes fields from the folders of a Hive partition', async () => {
  const files = {
    't/year=2023/day=2023-01-05/city=S%C3%A3o Paulo/part-0.parquet': parquet(1),
    't/year=2024/day=2024-01-05/city=__HIVE_DEFAULT_PARTITION__/part-0.csv': csv(3),
  };
  const { rows } = await readFiles(files, { allFields: true });
  expect(rows.map(({ values }) => values)).toEqual([
    [2023, Date.UTC(2023, 0, 5), 'São Paulo'],
    [2024, Date.UTC(2024, 0, 5), null],
  ]);
});

describe('a Delta Lake table', () => {
  const logName = (version, kind = 'json') => `t/_delta_log/${String(version).padStart(20, '0')}.${kind}`;
  const commit = (...actions) => actions.map((action) => JSON.stringify(action)).join('\n');
  const data = Object.fromEntries([0, 1, 2, 3].map((x) => [`t/p ${x}.parquet`, parquet(x)]));
  const file = (x) => ({ path: `p%20${x}.parquet` });

  test('has the files that its commits leave', async () => {
    const property = fc.asyncProperty(fc.array(fc.integer({ min: 1, max: 3 })), async (toggled) => {
      const live = new Set([0]);
      const log = { [logName(0)]: commit({ add: file(0) }) };
      for (const [i, x] of toggled.entries())
        log[logName(i + 1)] = commit(live.delete(x) ? { remove: file(x) } : live.add(x) && { add: file(x) });
      expect(await xs({ ...data, ...log })).toEqual([...live].sort());
    });
    await fc.assert(property, { seed: 1, numRuns: 20 });
  });

  test('is read from its last checkpoint', async () => {
    const schema = [
      { name: 'root', num_children: 1 },
      { name: 'add', repetition_type: 'OPTIONAL', num_children: 1 },
      { name: 'path', type: 'BYTE_ARRAY', converted_type: 'UTF8', repetition_type: 'OPTIONAL' },
    ];
    const checkpoint = new Uint8Array(
      parquetWriteBuffer({ schema, columnData: [{ name: 'add', data: [file(1), null, file(2)] }] }),
    );
    const log = {
      [logName(10, 'checkpoint.parquet')]: checkpoint,
      [logName(11)]: commit({ remove: file(1) }, { add: file(3) }),
    };
    expect(await xs({ ...data, ...log })).toEqual([2, 3]);
  });

  test.each([
    [{ [logName(1)]: commit({ add: file(1) }) }, 'Delta Lake table whose log is incomplete'],
    [{ [logName(0)]: commit({ add: file(9) }) }, 'lacks its file "p 9.parquet"'],
    [{ [logName(0)]: commit({ add: { ...file(1), deletionVector: { cardinality: 1 } } }) }, 'deletion vectors'],
    [{ 't/metadata/v1.metadata.json': '{}' }, 'Apache Iceberg'],
  ])('is refused where its rows are uncertain, case %#', (log, message) =>
    expect(xs({ ...data, ...log })).rejects.toThrow(message),
  );
});

test.each([
  [
    { 'my sites.gdb/a00000001.gdbtable': Buffer.alloc(9), 'my sites.gdb/gdb': 'x' },
    "File Geodatabase.*ogr2ogr -f GPKG my.gpkg 'my sites.gdb'$",
  ],
  [
    { 'a.zip': zipSync({ 'b.tab': Buffer.from('!table\n!version 300'), 'b.map': Buffer.alloc(9) }) },
    'MapInfo.*ogr2ogr -f GPKG b.gpkg /vsizip/a.zip/b.tab$',
  ],
  [{ 'a.dxf': '  0\nSECTION\n  2\nHEADER' }, 'DXF.*ogr2ogr'],
  [{ 'a.osm': '<?xml version="1.0"?>\n<osm version="0.6">' }, 'OpenStreetMap XML.*ogr2ogr'],
  [{ 'a.xls': Buffer.from('d0cf11e0a1b11ae1', 'hex') }, 'Excel 97.*ogr2ogr'],
])('names a format that it does not read, and the command that converts it, case %#', (files, message) => {
  return expect(xs(files)).rejects.toThrow(new RegExp(message));
});

describe.runIf(hasProgram('zstd'))('zstd', () => {
  const zstd = (input, ...flags) => execFileSync('zstd', ['-c', ...flags], { input });
  const text = `lon,lat\n${Array.from({ length: 40_000 }, (_, i) => `${(i * 7919) % 179},${i % 89}\n`).join('')}`;

  test('is read over many blocks and frames', async () => {
    const { shapes } = await readFiles({
      'a.csv.zst': Buffer.concat([zstd(text.slice(0, 200_001)), zstd(text.slice(200_001))]),
    });
    expect(shapes.join('\n')).toBe(text.slice(8, -1).replace(/(.+),/g, 'points $1 '));
  });

  test('is refused if truncated, or if its window is too large', async () => {
    await expect(readFiles({ 'a.csv.zst': zstd(text).subarray(0, -9) })).rejects.toThrow('truncated');
    const wide = zstd(text).fill(19 << 3, 5, 6);
    await expect(readFiles({ 'a.csv.zst': wide })).rejects.toThrow('window over the limit');
  });
});

test('refuses a Deflate64 member that is damaged', async () => {
  const zip = readFileSync(join(import.meta.dirname, '../../../test/fixtures/inputs/deflate64.zip'));
  await expect(readFiles({ 'a.zip': zip.fill(0x55, 60, 64) })).rejects.toThrow('damaged');
});

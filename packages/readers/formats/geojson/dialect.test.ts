import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fixtures, readFiles } from '../../../../test/support/read-files.ts';

const read = (json, options) =>
  readFiles({ 'a.json': typeof json === 'string' ? json : JSON.stringify(json) }, options);

test('reads records as an array, as lines or inside objects, in any splits', async () => {
  const record = fc.record({
    name: fc.stringMatching(/^[a-z[\]{}"\\]+$/),
    lon: fc.nat(180),
    lat: fc.nat(90),
    more: fc.constantFrom([{ a: 1 }], {}, null),
  });
  const layouts = [
    (records) => JSON.stringify(records, null, 1),
    (records) => records.map((item) => JSON.stringify(item)).join('\n'),
    (records) => JSON.stringify({ links: [{ rel: 'self' }], data: { stations: records, next: [{}] }, ttl: 1 }),
  ];
  const property = fc.asyncProperty(
    fc.array(record, { minLength: 1 }),
    fc.constantFrom(...layouts),
    fc.integer({ min: 20, max: 400 }),
    async (records, write, splitBytes) => {
      const { rows } = await read(write(records), { fields: ['name:text'], splitBytes });
      expect(rows).toEqual(records.map(({ name, lon, lat }) => ({ shape: `points ${lon} ${lat}`, values: [name] })));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 80 });
});

test.each([
  [{ location: { lng: '1', lat: '2' } }],
  [{ geometry: { location: { lng: 1, lat: 2 } } }],
  [{ longitude: 1, latitude: 2, location: { longitude: 5, latitude: 5 } }],
  [{ the_geom: { type: 'Point', coordinates: [1, 2] } }],
  [{ geometry: { type: 'Point', coordinates: [1, 2] } }],
  [{ type: 'Point of interest', coordinates: { lon: 1, lat: 2 } }],
  [{ wkt: 'POINT (1 2)' }],
])('finds the position of the record %j', async (position) => {
  const { rows, warnings } = await read([{ ...position, owner: { name: 'a' } }], { fields: ['owner.name'] });
  expect(rows).toEqual([{ shape: 'points 1 2', values: ['a'] }]);
  expect(warnings).toHaveLength('wkt' in position ? 1 : 0);
});

test('lists the columns of records that have no position, and refuses deep ones', async () => {
  await expect(read([{ a: 1, b: 2 }])).rejects.toThrow('Its columns are: "a", "b"');
  await expect(read(`[{"lon":1,"lat":2,"a":${'['.repeat(1e5)}`)).rejects.toThrow('nested more than 64');
});

test('reads the geometries and dates of Esri JSON', async () => {
  const [shell, hole] = [
    [
      [0, 0],
      [0, 9],
      [9, 9],
    ],
    [
      [1, 5],
      [2, 5],
      [2, 6],
    ],
  ];
  const geometries = [
    { x: 1, y: 2 },
    {
      points: [
        [1, 2, 9],
        [3, 4, 9],
      ],
    },
    { paths: [shell] },
    { rings: [hole, shell] },
    { x: 'NaN', y: 'NaN' },
    undefined,
  ];
  const { rows, skips, warnings } = await read(
    {
      fields: [{ name: 'seen', type: 'esriFieldTypeDate' }],
      spatialReference: { wkid: 4326 },
      features: geometries.map((geometry) => ({ attributes: { seen: 86_400_000 }, geometry })),
      exceededTransferLimit: true,
    },
    { fields: ['seen:time'] },
  );
  const shapes = ['points 1 2', 'points 1 2,3 4', 'line 0 0,0 9,9 9', 'shell 0 0,0 9,9 9; hole 1 5,2 5,2 6'];
  expect(rows).toEqual(shapes.map((shape) => ({ shape, values: [86_400_000] })));
  expect(Object.values(skips).map(({ count }) => count)).toEqual([1, 1]);
  expect(warnings).toEqual([expect.stringContaining('only part of its layer')]);
});

test('finds the CRS of Esri JSON wherever it is stated', async () => {
  const spatialReference = { wkid: 102100, latestWkid: 3857 };
  const feature = { attributes: { note: 'x'.repeat(2000) }, geometry: { x: 20037508.342789244 / 2, y: 0 } };
  const wkt = 'PROJCS["WGS_1984_Web_Mercator_Auxiliary_Sphere"]';
  for (const json of [
    { spatialReference: { wkt }, features: [feature] },
    { features: Array(1200).fill(feature), spatialReference },
    [{ ...feature, geometry: { ...feature.geometry, spatialReference } }],
  ]) {
    expect((await read(json)).batches[0].coords[0]).toBeCloseTo(90, 9);
  }
});

test('keeps every digit of a 64-bit integer, in JSON and in a shapefile', async () => {
  const files = fixtures('parcels.shp', 'parcels.shx');
  const property = fc.asyncProperty(fc.bigInt({ min: -(2n ** 63n), max: 2n ** 64n }), async (id) => {
    const feature = `{"type":"Feature","id":${id},"properties":{"list":[ ${id}, " " ]},"geometry":{"type":"Point","coordinates":[1,2]}}`;
    expect((await read(feature, { fields: ['id:text', 'list:text'] })).rows[0].values).toEqual([
      `${id}`,
      `[${id}," "]`,
    ]);
    // The table has three records and one column, "id", of type N and width 21.
    const header = Buffer.alloc(65, 0);
    header.write('\x03\0\0\0\x03\0\0\0\x41\0\x16');
    header.write('id\0\0\0\0\0\0\0\0\0N\0\0\0\0\x15', 32);
    const dbf = Buffer.concat([header, Buffer.from(`${id}`.padStart(22).repeat(3))]);
    expect((await readFiles({ ...files, 'parcels.dbf': dbf }, { fields: ['id:text'] })).rows[0].values).toEqual([
      `${id}`,
    ]);
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});

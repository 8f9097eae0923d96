import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readFiles, rowsOf } from '../../../../test/support/read-files.ts';
import { readIterable } from '../iterable/iterable.ts';

const read = (text, options) =>
  readFiles({ 'a.json': typeof text === 'string' ? text : JSON.stringify(text) }, options);
const feature = (geometry, properties = {}) => ({ type: 'Feature', properties, geometry });
const point = (x, y) => ({ type: 'Point', coordinates: [x, y] });
const collection = (features) => ({ type: 'FeatureCollection', features });
const reversed = (_, value) =>
  value?.constructor === Object ? Object.fromEntries(Object.entries(value).reverse()) : value;

test.each([
  ['Point', '[1,2,3]', 'points 1 2'],
  ['MultiPoint', '[[1,2],[3,4]]', 'points 1 2,3 4'],
  ['LineString', '[[1,2],[3e0,4,9],["5","6"],[7,8]]', 'line 1 2,3 4,5 6,7 8'],
  ['MultiLineString', '[[[1,2],[3,4]],[],[[5,6],[7,8]]]', 'line 1 2,3 4; line 5 6,7 8'],
  ['Polygon', '[[[0,0],[9,0],[9,9]],[[5,1],[6,1],[6,2]]]', 'shell 0 0,9 0,9 9; hole 5 1,6 1,6 2'],
  [
    'MultiPolygon',
    '[[[[0,0],[9,0],[9,9]],[[5,1],[6,1],[6,2]]],[[[1,5],[1,6],[2,6]]]]',
    'shell 0 0,9 0,9 9; hole 5 1,6 1,6 2; shell 1 5,1 6,2 6',
  ],
])('reads a %s with its type first or last', async (type, coordinates, shape) => {
  const text = `{"type":"${type}","coordinates":${coordinates}}\n{"coordinates":${coordinates},"type":"${type}"}`;
  expect((await read(text)).shapes).toEqual([shape, shape]);
});

test('takes a GeometryCollection for one feature', async () => {
  const inner = {
    type: 'GeometryCollection',
    geometries: [
      {
        type: 'LineString',
        coordinates: [
          [3, 4],
          [5, 6],
        ],
      },
    ],
  };
  expect((await read({ type: 'GeometryCollection', geometries: [point(1, 2), inner] })).shapes).toEqual([
    'points 1 2; line 3 4,5 6',
  ]);
});

test('counts and names features with no position', async () => {
  const features = [
    feature(null),
    feature(point(1, 2)),
    feature({ type: 'Polygon', coordinates: [] }),
    feature(point(null, 1)),
  ];
  const { shapes, skips } = await read(collection(features));
  expect(shapes).toEqual(['points 1 2']);
  expect(skips).toEqual({
    'no geometry': { count: 1, first: ['a.json feature 1 (line 1)'] },
    'empty geometry': { count: 1, first: ['a.json feature 3 (line 1)'] },
    'blank or NaN coordinates': { count: 1, first: ['a.json feature 4 (line 1)'] },
  });
  await expect(read(collection(features), { strict: true })).rejects.toThrow('feature 1');
});

test('reads properties of every kind, and the id', async () => {
  const properties = { n: '1.5', flag: true, list: [1, { a: 2 }], 'q"é': 'a\nb' };
  const { rows } = await read(
    { ...feature(point(1, 2), properties), id: 7 },
    { fields: ['n', 'flag', 'list', 'q"é', 'id'] },
  );
  expect(rows[0].values).toEqual([1.5, 'true', '[1,{"a":2}]', 'a\nb', 7]);
});

describe('a file larger than the sample', () => {
  const many = Array.from({ length: 25_000 }, () => feature(point(1113194.9079327357, 0), { pad: 'x' }));
  const crs = { type: 'name', properties: { name: 'urn:ogc:def:crs:EPSG::3857' } };

  test('has its old crs member honoured, before or after the features', async () => {
    for (const document of [
      { crs, ...collection(many) },
      { ...collection(many), crs, bbox: [0, 0, 1, 1] },
    ]) {
      const { batches } = await read(document, { splitBytes: 1e6 });
      expect(batches.reduce((sum, batch) => sum + batch.length, 0)).toBe(many.length);
      expect(batches.at(-1).coords[0]).toBeCloseTo(10, 9);
    }
  });

  test('may have a late property, if its type is stated', async () => {
    const document = { crs, ...collection([...many, feature(point(0, 0), { late: 5 })]) };
    await expect(read(document, { fields: ['late'] })).rejects.toThrow(/"pad".*state its type/);
    expect((await read(document, { fields: ['late:number'] })).rows.at(-1).values).toEqual([5]);
  });

  test('is refused when it is cut between two features of its last split', async () => {
    await expect(read(JSON.stringify({ crs, ...collection(many) }).slice(0, -2), { splitBytes: 1e6 })).rejects.toThrow(
      'truncated',
    );
  });
});

test('refuses a document cut at any byte', async () => {
  const text = JSON.stringify(collection([feature(point(1.5, 2), { a: 'é', b: null }), feature(null)]));
  for (let end = 1; end < text.length; end++) await expect(read(text.slice(0, end))).rejects.toThrow('truncated');
});

test.each([
  ['{"type":"Polygon","coordinates":[[1,2],[3,4]]}', 'not nested as those of a Polygon'],
  ['{"type":"Circle","coordinates":[1,2]}', '"Circle" is not a GeoJSON geometry type'],
  ['{"features":[{"type":"Feature","geometry":{"x":1,"y":2}}]}', 'its geometry has no "type"'],
  ['{"error":"not found"}', 'JSON but not GeoJSON'],
  ['{"features":[\n{"geometry":null},\n{"geometry" null, "properties": {}}]}', /line 3.*where ":" should be/],
  [`{"a":${'['.repeat(100_000)}`, 'nested more than 64 deep'],
])('refuses bad JSON %#', (text, message) => expect(read(text)).rejects.toThrow(message));

test('can pass over a broken line', async () => {
  const line = JSON.stringify(feature(point(1, 2)));
  const text = `${line}\n${line.slice(0, 30)}\n${line}\n`;
  await expect(read(text)).rejects.toThrow(/line 2.*--skip-invalid/);
  const { shapes, skips } = await read(text, { skipInvalid: true });
  expect([shapes.length, skips.malformed.first]).toEqual([2, ['a.json line 2']]);
});

test('agrees with JSON.parse in every layout, wherever a split falls', async () => {
  const position = fc.tuple(fc.double({ min: -180, max: 180, noNaN: true }), fc.integer({ min: -90, max: 90 }));
  const nested = (depth) => (depth === 1 ? position : fc.array(nested(depth - 1), { maxLength: 4 }));
  const depths = { Point: 1, MultiPoint: 2, LineString: 2, MultiLineString: 3, Polygon: 3, MultiPolygon: 4 };
  const geometry = fc.oneof(
    ...Object.entries(depths).map(([type, depth]) => nested(depth).map((coordinates) => ({ type, coordinates }))),
  );
  const note = fc.string({ unit: fc.constantFrom('"', '\\', '{', '}', ']', '\n', '語', '},{'), maxLength: 6 });
  const features = fc.array(
    fc.tuple(fc.option(geometry), note).map(([shape, text]) => feature(shape, { text, deep: [{}] })),
    { minLength: 1, maxLength: 6 },
  );
  const layouts = [
    (all) => JSON.stringify({ before: [{}], ...collection(all), after: [{ a: 1 }, { b: 2 }] }),
    (all) => `\ufeff${JSON.stringify(collection(all), reversed, 1).replaceAll('\n', '\r\n')}`,
    (all) => JSON.stringify(all),
    (all) => all.map((one) => `\x1e${JSON.stringify(one)}\n`).join(''),
    (all) => all.map((one) => JSON.stringify(one, null, 1)).join('\n'),
  ];
  const property = fc.asyncProperty(
    features,
    fc.constantFrom(...layouts),
    fc.integer({ min: 20, max: 200 }),
    async (all, layout, splitBytes) => {
      const options = { fields: ['text:text'] };
      const expected = [];
      await readIterable(
        JSON.parse(JSON.stringify(all)),
        options,
        async (batch) => void expected.push(...rowsOf(batch)),
      );
      const split = await read(layout(all), { ...options, splitBytes });
      expect(split.rows).toEqual(expected);
      expect(split.skips).toEqual((await read(layout(all), options)).skips);
    },
  );
  await fc.assert(property, { seed: 3, numRuns: 150 });
});

test('reads one feature that is larger than many chunks', async () => {
  const coordinates = Array.from({ length: 400_000 }, (_, i) => [i / 1e4, -i / 1e5]);
  const { batches } = await read({ type: 'LineString', coordinates });
  expect(batches.length).toBe(1);
  expect(
    Buffer.from(batches[0].coords.buffer).equals(
      Buffer.from(Float64Array.from(JSON.parse(JSON.stringify(coordinates)).flat()).buffer),
    ),
  ).toBe(true);
});

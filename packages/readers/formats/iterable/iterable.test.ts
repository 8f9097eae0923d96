import { expect, test } from 'vitest';
import { rowsOf } from '../../../../test/support/read-files.ts';
import { readIterable } from './iterable.ts';

async function read(input, options = {}) {
  const rows = [];
  const result = await readIterable(input, options, async (batch) => {
    for (const row of rowsOf(batch)) rows.push(row);
  });
  return { ...result, rows };
}

test('reads features, geometries, collections and batches in order', async () => {
  const geometry = { type: 'Point', coordinates: [1, 2] };
  const feature = { type: 'Feature', geometry, properties: { n: 5 } };
  const batch = { coordinates: [3, 4, Number.NaN, 0], fields: { n: [6, 7] } };
  const { rows, fields, report } = await read(
    [feature, geometry, { type: 'FeatureCollection', features: [feature] }, batch],
    { fields: ['n'] },
  );
  expect(fields).toEqual([{ name: 'n', type: 'number' }]);
  expect(rows.map(({ shape, values }) => `${shape}: ${values}`)).toEqual([
    'points 1 2: 5',
    'points 1 2: ',
    'points 1 2: 5',
    'points 3 4: 6',
  ]);
  expect(report.skips).toEqual({ 'blank or NaN coordinates': { count: 1, first: ['feature 5'] } });
});

test('lets the caller reuse its objects and arrays', async () => {
  function* features() {
    const feature = { type: 'Feature', geometry: { type: 'Point', coordinates: [0, 0] }, properties: { n: 0 } };
    for (let i = 1; i <= 2; i++) {
      feature.geometry.coordinates[0] = feature.properties.n = i;
      yield feature;
    }
  }
  expect((await read(features(), { fields: ['n'] })).rows).toEqual(
    [1, 2].map((i) => ({ shape: `points ${i} 0`, values: [i] })),
  );

  const batch = { coordinates: new Float64Array(40_000), fields: { n: new Float64Array(20_000) } };
  async function* batches() {
    for (let i = 1; i <= 2; i++) {
      batch.fields.n.fill(i);
      yield batch;
    }
  }
  const given = [];
  await readIterable(batches(), { fields: ['n'] }, async (passed) => void given.push(passed));
  expect(given.map(({ columns }) => columns[0][0])).toEqual([1, 2]);
  expect(given[0].coords.buffer).toBe(batch.coordinates.buffer);
});

test('reprojects without changing what it was given', async () => {
  const coordinates = new Float64Array(40_000).fill(1113194.9079327357);
  const { rows } = await read([{ coordinates }], { crs: 'EPSG:3857' });
  expect(Number(rows[0].shape.split(' ')[1])).toBeCloseTo(10, 9);
  expect(coordinates[0]).toBe(1113194.9079327357);
});

test.each([
  [{ coordinates: [1, 2, 3] }, {}, 'two numbers for each point'],
  [
    {
      coordinates: [
        [1, 2],
        [3, 4],
      ],
    },
    {},
    'flat array',
  ],
  [{ coordinates: [1, 2], fields: { n: [1, 2] } }, { fields: ['n'] }, '1 points but 2 values'],
  [{ coordinates: [1, 2], fields: { n: [1] } }, { fields: ['m'] }, 'Its columns are: "n"'],
  [{ coordinates: new Float64Array(40_000).fill(100, 39_999) }, {}, 'feature 20000: latitude 100'],
  [7, {}, 'not an object'],
])('refuses bad input %#', (item, options, message) => expect(read([item], options)).rejects.toThrow(message));

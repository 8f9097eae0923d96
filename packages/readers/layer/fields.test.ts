import { describe, expect, test } from 'vitest';
import { seededRandom } from '../../../test/bench/random.ts';
import { fixtures, readFiles } from '../../../test/support/read-files.ts';

/** A table whose columns are given as functions of the row number. */
function table(columns, length = 100) {
  const row = (i) => `1.5,2,${Object.values(columns).map((cell) => `"${cell(i)}"`)}\n`;
  return { 'a.csv': `lon,lat,${Object.keys(columns)}\n${Array.from({ length }, (_, i) => row(i)).join('')}` };
}
const typesOf = ({ fields }) => Object.fromEntries(fields.map(({ name, type }) => [name, type]));

describe('--all-fields', () => {
  const columns = {
    speed: (i) => i / 2,
    kind: (i) => `k${i % 3}`,
    name: (i) => `name ${i}`,
    seen: (i) => `2024-03-${10 + (i % 20)} 10:00`,
    createdAt: (i) => 1711375620 + i,
    phone: (i) => 1711375620 + i,
    travel_time: (i) => 1000 + i,
    version: (i) => `1.${13 + (i % 5)}.10`,
    price: (i) => `$${i},000.50`.replace('$0,00', '$'),
    key: (i) => 9007199254740993n + BigInt(i),
  };

  test('keeps every column but the position, each with its type', async () => {
    const result = await readFiles(table(columns), { allFields: true });
    expect(typesOf(result)).toEqual({
      ...{ speed: 'number', kind: 'category', name: 'text', seen: 'time', createdAt: 'time', phone: 'number' },
      ...{ travel_time: 'number', version: 'category', price: 'number', key: 'text' },
    });
    expect([result.rows[1].values.slice(-2), result.warnings]).toEqual([[1000.5, '9007199254740994'], []]);
  });

  test('leaves a named field the type that it has without the flag', async () => {
    const { fields } = await readFiles(table(columns), { allFields: true, fields: ['SEEN', 'speed:text'] });
    expect(fields.slice(0, 2)).toEqual([
      { name: 'SEEN', type: 'category' },
      { name: 'speed', type: 'text' },
    ]);
    expect(fields.length).toBe(10);
  });

  test('warns where a named field would stop the job', async () => {
    const text = `lon;lat;day;n;n;late\n${'1;2;03/04/2024;1,234;x;5\n'.repeat(1200)}1;2;03/04/2024;1,234;x;five\n`;
    const result = await readFiles({ 'a.csv': text }, { allFields: true, strict: true });
    expect(typesOf(result)).toEqual({ day: 'category', n: 'category', n_2: 'category', late: 'number' });
    expect(result.warnings).toEqual(
      ['--date-order', '--decimal', '"five"'].map((part) => expect.stringContaining(part)),
    );
  });

  test('keeps the 256 fullest columns of a wider table', async () => {
    const wide = Object.fromEntries(Array.from({ length: 257 }, (_, n) => [`c${n}`, () => (n === 7 ? '' : n)]));
    const { fields, warnings } = await readFiles(table(wide, 2), { allFields: true });
    expect([fields.length, warnings]).toEqual([256, [expect.stringMatching(/at most 256 .*"c7"/)]]);
  });

  test.each([['parcels.geojson'], ['parcels.fgb'], ['parcels.gpkg'], ['parcels.shp', 'parcels.dbf', 'parcels.prj']])(
    'finds the columns of %s',
    async (...names) => {
      const types = typesOf(await readFiles(fixtures(...names), { allFields: true }));
      expect(types).toMatchObject({ name: 'category', area: 'number' });
    },
  );
});

test('tells from a sample whether a column has few enough values for a category', async () => {
  const random = seededRandom(1);
  const among = (count) => () => `v${Math.floor(random() * count)}`;
  const result = await readFiles(table({ some: among(2500), many: among(20_000) }, 1000), { fields: ['some', 'many'] });
  expect(typesOf(result)).toEqual({ some: 'category', many: 'text' });
});

test('types a column that is empty in the first rows by its later values', async () => {
  const result = await readFiles(table({ depth: (i) => (i < 1500 ? '' : i) }, 1600), { fields: ['depth'] });
  expect(typesOf(result)).toEqual({ depth: 'number' });
});

test('warns when a number field rounds an identifier', async () => {
  const { warnings } = await readFiles(table({ key: () => '9007199254740993' }), { fields: ['key:number'] });
  expect(warnings).toEqual([expect.stringMatching(/9007199254740993.*rounded.*:text/)]);
});

import fc from 'fast-check';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { readFiles } from '../../../../test/support/read-files.ts';
import { workbook } from '../../../../test/support/workbook.ts';

const sites = (x) => [
  ['lon', 'lat'],
  [x, 2],
];

test('finds the table below its titles, on the sheet that has coordinates', async () => {
  const file = workbook({
    Notes: [['Read me']],
    Sites: [
      ['Survey of 2024'],
      [],
      ['Name', 'Longitude', 'Latitude', 'Opens'],
      ['a', 1.5, '2°30′N', { serial: 0.5 }],
      [],
      ['b', 3, 4, true],
    ],
  });
  const { rows, skips } = await readFiles({ 'a.xlsx': file }, { fields: ['name', 'opens'] });
  expect(rows).toEqual([
    { shape: 'points 1.5 2.5', values: ['a', '12:00:00'] },
    { shape: 'points 3 4', values: ['b', 'true'] },
  ]);
  expect(skips).toEqual({});
});

test('takes sheets as layers', async () => {
  const files = { 'a.xlsx': workbook({ North: sites(1), South: sites(5), Empty: [] }) };
  await expect(readFiles(files)).rejects.toThrow('2 layers: "North", "South"');
  expect((await readFiles(files, { layer: 'south' })).shapes).toEqual(['points 5 2']);
  expect((await readFiles(files, { layer: '*' })).shapes).toHaveLength(2);
});

test('reads a workbook inside a zip', async () => {
  expect((await readFiles({ 'a.zip': zipSync({ 'a.xlsx': workbook({ A: sites(1) }) }) })).shapes).toEqual([
    'points 1 2',
  ]);
});

test('gives back any numbers, and any dates to the second', async () => {
  const row = fc.tuple(fc.double({ min: 1e-9, max: 90, noNaN: true }), fc.integer({ min: -2e9, max: 4e9 }));
  const property = fc.asyncProperty(fc.array(row, { minLength: 1 }), async (given) => {
    const cells = given.map(([x, seconds]) => [x, x, { serial: 25569 + seconds / 86400 }]);
    const { rows } = await readFiles(
      { 'a.xlsx': workbook({ A: [['x', 'y', 'at'], ...cells] }) },
      { fields: ['at:time'] },
    );
    expect(rows).toEqual(given.map(([x, seconds]) => ({ shape: `points ${x} ${x}`, values: [1000 * seconds] })));
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test.each([
  ['spans more than', '<row r="2000000000"/>'],
  ['spans more than', '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'],
  ['defines XML entities', '<!ENTITY a "b">'],
  [
    'no columns that look like coordinates',
    [
      ['a', 'b'],
      [1, 2],
    ],
  ],
])('refuses a sheet with the message "%s"', (message, A) =>
  expect(readFiles({ 'a.xlsx': workbook({ A }) })).rejects.toThrow(message),
);

test('refuses a workbook by the size that it would unpack to', async () => {
  const file = Buffer.from(workbook({ A: sites(1) }));
  // The last entry of the directory is the sheet, and its unpacked size is at byte 24.
  file.writeUInt32LE(2 ** 31, file.lastIndexOf('PK\x01\x02') + 24);
  await expect(readFiles({ 'a.xlsx': file })).rejects.toThrow('limit');
});

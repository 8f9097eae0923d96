import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readFiles } from '../../../test/support/read-files.ts';
import { readIterable } from '../formats/iterable/iterable.ts';
import { parseTimeText } from '../text/time.ts';

const table = (cells, name = 'when') => ({
  'a.csv': `lon,lat,${name}\n${cells.map((cell) => `1,2,"${cell}"\n`).join('')}`,
});
const iso = (time) => (time === null ? null : new Date(time).toISOString().replace('.000', ''));
async function times(cells, options = {}) {
  const { rows } = await readFiles(table(cells), { fields: ['when:time'], ...options });
  return rows.map(({ values }) => iso(values[0]));
}

test.each([
  '2024-03-25T14:07:00Z',
  '2024-03-25 14:07',
  '2024-03-25t14:07:00.0000000z',
  '2024-03-25T15:07:00+01:00',
  '2024-03-25 09:07:00-05',
  '2024-03-25 19:37:00 +0530',
  '2024-03-25T15:07:00+01:00[Europe/Paris]',
  '2024-03-25 14:07:00 UTC',
  '20240325T140700Z',
  '20240325140700',
  '202403251407',
  '2024-W13-1T14:07Z',
  '2024/3/25 14:07',
  '2024:03:25 14:07:00',
  '25/03/2024 14:07',
  '25.3.24 14.07.00',
  '3/25/2024 2:07:00 PM',
  '03-25-2024 2:07 p.m.',
  '14:07 25-03-2024',
  '25 March 2024, 14h07',
  'March 25th, 2024 at 2:07pm',
  '25-MAR-24 02.07.00.000000 PM',
  '25MAR2024:14:07:00',
  '25/Mar/2024:07:07:00 -0700',
  '25. März 2024 14:07',
  '25 de marzo de 2024 14:07',
  '2024年3月25日 14:07',
  'Mon, 25 Mar 2024 10:07:00 EDT',
  'Mon Mar 25 13:07:00 -0100 2024',
  'Mon Mar 25 2024 15:07:00 GMT+0100 (Central European Standard Time)',
  '1711375620',
  '1711375620.0',
  '1711375620000',
  '1.71137562e12',
  '1711375620000000',
  '1711375620000999999',
])('reads %s', async (cell) => expect(await times([cell])).toEqual(['2024-03-25T14:07:00Z']));

test('agrees with Date on every day and offset', () => {
  const date = fc.date({ min: new Date('0001-01-02'), max: new Date('9999-12-30'), noInvalidDate: true });
  const property = fc.property(fc.noBias(date), fc.constantFrom('Z', '+05:30', '-11:00'), (value, zone) => {
    const text = value.toISOString().replace('Z', zone);
    expect(parseTimeText(text, undefined)).toBe(Date.parse(text));
    expect(parseTimeText(value.toUTCString(), undefined)).toBe(Math.floor(value.getTime() / 1000) * 1000);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test('counts an impossible time as missing, and says so', async () => {
  const cells = ['2023-02-29', '2024-03-05 25:00', '2024-03-05T10:00 IST', 'soon', '10:30', '', 'NA', '0000-00-00'];
  const { rows, warnings } = await readFiles(table(cells), { fields: ['when:time'] });
  expect(rows.map(({ values }) => values[0])).toEqual(cells.map(() => null));
  expect(warnings).toEqual([expect.stringContaining('line 2: "2023-02-29" in "when" is not a time')]);
});

test('takes the unit of Unix times from the whole column', async () => {
  expect(await times([1711375620000, 1711375621000, 5000])).toContain('1970-01-01T00:00:05Z');
  expect(await times([1999, 2024])).toEqual(['1999-01-01T00:00:00Z', '2024-01-01T00:00:00Z']);
  expect(await times([45376.5])).toEqual(['2024-03-25T12:00:00Z']);
});

describe('the order of day and month', () => {
  const [MARCH, APRIL] = ['2024-03-04T00:00:00Z', '2024-04-03T00:00:00Z'];

  test('is settled by any row of the column', async () => {
    expect((await times(['03/04/2024', '13/04/2024']))[0]).toBe(APRIL);
    expect((await times([...Array(3000).fill('03/04/2024'), '03/13/2024'], { splitBytes: 9999 }))[0]).toBe(MARCH);
    expect((await times(['24-03-04', '99-12-31']))[0]).toBe(MARCH);
    expect((await times(['2024-04-03', '2024-25-03']))[0]).toBe(MARCH);
  });

  test('is settled by another file of the input', async () => {
    const files = { ...table(['03/04/2024']), 'b.csv': table(['13/04/2024'])['a.csv'] };
    expect(iso((await readFiles(files, { fields: ['when:time'] })).rows[0].values[0])).toBe(APRIL);
  });

  test.each([
    [['03/04/2024', '05/04/2024']],
    [['13/04/2024', '04/13/2024']],
    [['24-03-05', '24-03-25', '24-04-30']],
    [[...Array(1500).fill('2024-01-01'), '03/04/2024']],
  ])('is asked for where the column leaves it open, case %#', (cells) =>
    expect(times(cells)).rejects.toThrow('--date-order'),
  );

  test('can be stated', async () => {
    expect(await times(['03/04/2024', '2024-03-04'], { dateOrder: 'dmy' })).toEqual([APRIL, MARCH]);
    expect(await times(['03/04/2024'], { dateOrder: 'mdy' })).toEqual([MARCH]);
    await expect(times(['03/04/2024'], { dateOrder: 'uk' })).rejects.toThrow('Give dmy, mdy or ymd');
  });
});

test("reads the times of a program's features and batches", async () => {
  async function read(items, options = { fields: ['t:time'] }) {
    const found = [];
    await readIterable(items, options, async ({ columns }) => void found.push(...new Set(columns[0])));
    return found.map(iso);
  }
  const feature = (t) => ({ type: 'Feature', properties: { t }, geometry: { type: 'Point', coordinates: [1, 2] } });
  const expected = ['2024-04-03T00:00:00Z'];
  const time = Date.parse(expected[0]);
  for (const t of [new Date(time), expected[0], time, time / 1000, BigInt(time)]) {
    expect(await read([feature(t)])).toEqual(expected);
    expect(await read([{ coordinates: new Float64Array(2 ** 15), fields: { t: Array(2 ** 14).fill(t) } }])).toEqual(
      expected,
    );
  }
  expect(await read([feature(new Date(time))], { allFields: true })).toEqual(expected);
  expect((await read([...Array(1500).fill('03/04/2024'), '13/04/2024'].map(feature)))[0]).toBe(expected[0]);
});

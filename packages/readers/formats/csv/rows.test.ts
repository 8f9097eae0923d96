import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { readFiles } from '../../../../test/support/read-files.ts';

const read = (text, options) => readFiles({ 'a.csv': text }, options);
const shapes = async (text, options) => (await read(text, options)).shapes;

describe('quotes', () => {
  test('that are stray lose no row, wherever they and the splits fall', async () => {
    const note = fc.constantFrom('plain', '', '"old mill', 'pipe 3"', '"big" lake', 'a "b', '"');
    const property = fc.asyncProperty(
      fc.array(fc.tuple(note, note), { minLength: 1, maxLength: 8 }),
      fc.constantFrom('\t', ',', ';'),
      fc.constantFrom('\n', '\r\n'),
      fc.integer({ min: 9, max: 200 }),
      async (notes, delimiter, eol, splitBytes) => {
        const rows = [['a', 'lon', 'lat', 'b'], ...notes.map(([a, b], i) => [a, i, 1, b])];
        const text = rows.map((row) => row.join(delimiter) + eol).join('');
        expect(await shapes(text, { splitBytes })).toEqual(notes.map((_, i) => `points ${i} 1`));
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 150 });
  });

  test('that first go astray far into a file are kept as text, with a warning', async () => {
    const text = `lon\tlat\tnote\n${'1\t2\tx\n'.repeat(30_000)}3\t4\t"old\n${'1\t2\tx\n'.repeat(30_000)}5\t6\t"last`;
    const { rows, warnings } = await read(text, { fields: ['note:text'], splitBytes: 90_010 });
    expect([rows.length, rows[30_000].values, rows.at(-1).values]).toEqual([60_002, ['"old'], ['"last']]);
    expect(warnings[0]).toContain('line 30002: a quote that is not closed');
  });

  test('may be escaped by backslashes, from the start or only later', async () => {
    const cells = [String.raw`"5\", or so"`, String.raw`"say \"hi\""`, String.raw`"C:\\ \"x\""`];
    const expected = ['5", or so', 'say "hi"', 'C:\\ "x"'];
    for (const lead of ['', 'x,1,2\n'.repeat(300)]) {
      const { rows } = await read(`note,lon,lat\n${lead}${cells.map((cell) => `${cell},1,2\n`).join('')}`, {
        fields: ['note:text'],
      });
      expect(rows.slice(-3).map(({ values }) => values[0])).toEqual(expected);
    }
    const lines = await read(`note,lon,lat\n${'"a \\"b\\"\nc",1,2\n'.repeat(3)}`, {
      fields: ['note:text'],
      splitBytes: 7,
    });
    expect(lines.rows.map(({ values }) => values[0])).toEqual(Array(3).fill('a "b"\nc'));
  });

  test('that follow a backslash keep their meaning in a file that obeys RFC 4180', async () => {
    const { rows } = await read('note,lon,lat\n"C:\\",1,2\n"a\\""b",1,2\n', { fields: ['note:text'] });
    expect(rows.map(({ values }) => values[0])).toEqual(['C:\\', 'a\\"b']);
  });
});

test.each([
  '"lon" "lat"\n"1" 1.5 2\n"2" 3 4\n',
  'lon\tlat\tn\n1\t1.5\t2\tNA\n2\t3\t4\t5\n',
  '"n","lon","lat"\n"Oslo",9,1.5,2\n"Rome",9,3,4\n',
  '"lon","lat","n"\n"1",1.5,2,\n"2",3,4,\n',
  'lon,lat,n\n1.5,2,7,\n3,4,8,\n',
])('finds the columns of %j, with or without the row names of R', async (text) => {
  expect(await shapes(text)).toEqual(['points 1.5 2', 'points 3 4']);
});

test('does not take an identifier for row names', () =>
  expect(read('id,lon,lat\n1,5,6,7\n2,5,6,7\n')).rejects.toThrow('row names'));

describe('a sparse column of geometry', () => {
  test('is found by its later values', async () => {
    const { shapes, skips } = await read(`id,where\n${'1,\n'.repeat(1500)}2,POINT (1 2)\n`);
    expect([shapes, skips['no geometry'].count]).toEqual([['points 1 2'], 1500]);
  });

  test('leaves the other rows to their coordinates', async () => {
    const found = await shapes(`lon,lat,area\n${'1,2,\n'.repeat(1500)},,"LINESTRING (3 4, 5 6)"\n7,8,POINT EMPTY\n`);
    expect([found.length, ...found.slice(-3)]).toEqual([1502, 'points 1 2', 'line 3 4,5 6', 'points 7 8']);
  });
});

describe('coordinates', () => {
  test.each([
    'LatLng\n"(50.25, 10.5)"',
    'id;Lon/Lat\n1;10,5 50,25',
    'id,geo_point_2d\n1,"50.25,10.5"',
    'id,position\n1,10°30′E 50°15′N',
    'lat_deg,lat_min,lat_sec,lat_dir,lon_deg,lon_min,lon_dir\n50,15,0,N,10,30,E',
    'lon,lat\n50°15′N,10°30′E',
  ])('are found in %j', async (text) => expect(await shapes(`${text}\n`)).toEqual(['points 10.5 50.25']));

  test('in one column need their order, unless their range shows it', async () => {
    const text = 'id,location\n1,"50.25, 10.5"\n';
    await expect(read(text)).rejects.toThrow('--axis-order');
    expect(await shapes(text, { axisOrder: 'lon,lat' })).toEqual(['points 50.25 10.5']);
    expect(await shapes(`${text}2,"35, 139"\n`)).toEqual(['points 10.5 50.25', 'points 139 35']);
  });

  test('that AIS marks as not available are skipped', async () => {
    const body = '1,91,181\n1,91,5\n1,5,181\n1,2,3\n';
    expect(await shapes(`MMSI,LAT,LON\n${body}`)).toEqual(['points 3 2']);
    await expect(read(`id,LAT,LON\n${body}`)).rejects.toThrow('line 3: latitude 91');
  });
});

test.each([
  ['$1,087.50', 1087.5],
  ['-$5', -5],
  ['$ (1,087.50)', -1087.5],
  ['($12.00)', -12],
  ['1.087,50 €', 1087.5],
  ['R$ 1.087,50', 1087.5],
  ["CHF 1'087.-", 1087],
  ['1\u202f087,50 zł', 1087.5],
  ['£1,234,567', 1234567],
  ['12.5 USD', 12.5],
])('reads the amount %s', async (cell, amount) => {
  expect((await read(`lon,lat,price\n1.5,2,"${cell}"\n`, { fields: ['price'] })).rows[0].values).toEqual([amount]);
});

test('names the encoding of a header that is not UTF-8', async () => {
  const text = iconv.encode('名前,緯度,経度\n東京,35,139\n', 'shift_jis');
  await expect(read(text)).rejects.toThrow('Shift-JIS. Pass --encoding shift_jis');
  expect(await shapes(text, { encoding: 'shift_jis' })).toEqual(['points 139 35']);
});

test('gives the same rows by the fast path as by the general one', async () => {
  const number = fc.constantFrom('1', '-2.5', '"3"', ' 4', '', 'NA', '1e1', '5x', '$6', '"7,5"', '181');
  const time = fc.constantFrom('2024-03-05', '"2024-03-05 10:00"', '', '13/03/2024', 'never', '1711375620');
  const text = fc.constantFrom('a', ' b ', '"c,d"', '"e""f"', '', 'é', '"g\nh"', 'i"j', '"k\\"');
  const property = fc.asyncProperty(
    fc.array(fc.tuple(number, number, number, time, text, text), { minLength: 1 }),
    async (rows) => {
      const file = `lon,lat,n,t,s,unused\n1.5,2,3.5,,,\n${rows.map((row) => `${row}\n`).join('')}`;
      const options = { fields: ['n:number', 't:time', 's:text'], skipInvalid: true };
      const fast = await read(file, options);
      // A column that has two uses turns the fast path off.
      const general = await read(file, { ...options, fields: [...options.fields, 'lon:text'] });
      expect(fast.rows).toEqual(general.rows.map(({ shape, values }) => ({ shape, values: values.slice(0, 3) })));
      expect([fast.skips, fast.warnings]).toEqual([general.skips, general.warnings]);
    },
  );
  await fc.assert(property, { seed: 3, numRuns: 100 });
});

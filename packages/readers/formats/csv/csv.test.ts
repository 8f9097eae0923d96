import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { readFiles } from '../../../../test/support/read-files.ts';

const read = (text, options) => readFiles({ 'a.csv': text }, options);
const CLEAN = 'name,lon,lat,pop\nZürich €,8.54,47.37,1234.5\nOslo,-10.75,59.91,7\n';
const ROWS = [
  { shape: 'points 8.54 47.37', values: ['Zürich €', 1234.5] },
  { shape: 'points -10.75 59.91', values: ['Oslo', 7] },
];
const fields = ['name', 'pop'];

describe('gives the same as the clean file', () => {
  const semicolons = CLEAN.replaceAll(',', ';').replaceAll('.', ',');
  test.each(
    Object.entries({
      clean: CLEAN,
      'semicolons and decimal commas': semicolons,
      'thousands points': semicolons.replace('1234,5', '1.234,5'),
      'quoted decimal commas': semicolons.replace(/[^;\n]+/g, '"$&"').replaceAll(';', ','),
      tabs: CLEAN.replaceAll(',', '\t'),
      bars: CLEAN.replaceAll(',', '|'),
      'a byte-order mark': `\ufeff${CLEAN}`,
      'UTF-16': Buffer.from(`\ufeff${CLEAN}`, 'utf16le'),
      'UTF-16 with no mark': Buffer.from(CLEAN, 'utf16le').swap16(),
      'Windows-1252': iconv.encode(CLEAN, 'cp1252'),
      'decomposed accents': CLEAN.normalize('NFD'),
      'a title': `Cities by latitude, longitude\nExported: today\n\n${CLEAN}`,
      'a sep line': `sep=;\n${semicolons}`,
      'CR LF': CLEAN.replaceAll('\n', '\r\n'),
      CR: CLEAN.replaceAll('\n', '\r'),
      'no last line break': CLEAN.trim(),
      'blank rows': `${CLEAN.replace('\nOslo', '\n\n  \nOslo')},,,\n\n`,
      spaces: CLEAN.replace(/[^,\n]+/g, ' "$&" '),
      'trailing delimiters': CLEAN.replaceAll('\n', ',\n'),
      'other case': CLEAN.replace('name,lon,lat,pop', 'NAME,Lng,LAT,Pop '),
      gzip: gzipSync(CLEAN),
    }),
  )('%s', async (_, text) => {
    for (const splitBytes of [undefined, 7]) {
      const { rows, skips } = await read(text, { fields, splitBytes });
      expect({ rows, skips }).toEqual({ rows: ROWS, skips: {} });
    }
  });
});

test('says when it guesses an encoding, and takes a stated one', async () => {
  const text = iconv.encode('name,lon,lat\nМосква,37.6,55.7\n', 'cp1251');
  expect((await read(text, { fields: ['name'] })).warnings).toEqual([expect.stringContaining('--encoding')]);
  const stated = await read(text, { fields: ['name'], encoding: 'windows-1251' });
  expect([stated.rows[0].values, stated.warnings]).toEqual([['Москва'], []]);
});

describe('finds the position', () => {
  test.each([
    'pickup_longitude,pickup_latitude',
    'X,Y',
    'decimalLongitude,decimalLatitude',
    'POINT_X,POINT_Y',
    'Longitude (deg),Latitude (deg)',
    'intptlong,intptlat',
  ])('in %s', async (header) => expect((await read(`id,${header}\n9,1,2\n`)).shapes).toEqual(['points 1 2']));

  test('in WKT, hex WKB and GeoJSON, whatever the column is called', async () => {
    const text =
      'id,where\n1,"LINESTRING (1 2, 3 4)"\n2,0101000000000000000000F03F0000000000000040\n3,"{""type"":""Point"",""coordinates"":[5,6]}"\n';
    expect((await read(text)).shapes).toEqual(['line 1 2,3 4', 'points 1 2', 'points 5 6']);
  });

  test('in a file of bare WKT, and by number in a file with no header', async () => {
    expect((await read('POLYGON ((0 0, 1 0, 1 1), (2 2, 3 3, 2 3))\nPOINT (1 2)\n')).shapes).toEqual([
      'shell 0 0,1 0,1 1; hole 2 2,3 3,2 3',
      'points 1 2',
    ]);
    expect((await read('a,2,1\nb,4,3\n', { lon: '3', lat: '2' })).shapes).toEqual(['points 1 2', 'points 3 4']);
  });

  test('asks where two pairs fit or none does', async () => {
    const trips = 'pickup_lon,pickup_lat,dropoff_lon,dropoff_lat\n1,2,3,4\n';
    await expect(read(trips)).rejects.toThrow(
      '--lon "pickup_lon" --lat "pickup_lat", or --lon "dropoff_lon" --lat "dropoff_lat"',
    );
    expect((await read(trips, { lon: 'dropoff_lon', lat: 'dropoff_lat' })).shapes).toEqual(['points 3 4']);
    await expect(read('a;b\n1;2\n')).rejects.toThrow(/--lon and --lat.*--geometry.*"a", "b"/);
  });

  test('honours the SRID of PostGIS', async () => {
    const { batches } = await read('geom\nSRID=3857;POINT(1113194.9079327357 0)\n');
    expect(batches[0].coords[0]).toBeCloseTo(10, 9);
    await expect(read('geom\nSRID=3857;POINT(1 0)\nSRID=4326;POINT(1 0)\n')).rejects.toThrow(
      'line 3: its SRID is 4326',
    );
  });
});

describe('rows with no position', () => {
  const text = 'name,lon,lat\n,(deg),(deg)\na,1,2\nb,,2\nc,NaN,NaN\nTotal,5,5\nTotal,6,7\n';

  test('are counted by reason and named', async () => {
    const { shapes, skips } = await read(text);
    expect(shapes).toEqual(['points 1 2', 'points 5 5']);
    expect(skips).toEqual({
      'coordinates that are not numbers': { count: 1, first: ['a.csv line 2'] },
      'blank or NaN coordinates': { count: 2, first: ['a.csv line 4', 'a.csv line 5'] },
      'a row of totals': { count: 1, first: ['a.csv line 7'] },
    });
    expect(Object.keys((await read('id,wkt\n1,POINT EMPTY\n2,\n')).skips)).toEqual(['empty geometry', 'no geometry']);
  });

  test('are errors when strict', () => expect(read(text, { strict: true })).rejects.toThrow('a.csv line 2'));
});

test.each([
  ['lon,lat\n1,2\n35.7,139.7\n', /line 3: latitude 139.7 .* swapped.*--lon and --lat/],
  ['x,y\n530000,180000\n', /line 2: .* metres.*--crs/],
  ['name,lon,lat\na,1,2\nParis, Texas,3,4\n', /line 3: it has 4 cells, and the header has 3/],
  ['id,wkt\n1,POINT (1 2)\n2,"LINESTRING (1 2, 3)"\n', /line 3: its WKT has "\)" where a number/],
])('refuses %j unless told to skip it', async (text, message) => {
  await expect(read(text)).rejects.toThrow(message);
  expect(Object.values((await read(text, { skipInvalid: true })).skips)).toEqual([
    expect.objectContaining({ count: 1 }),
  ]);
});

test.each([
  ['lon,lat,name\n1,2,a\n3,4', 'middle of line 3'],
  ['lon,lat,name\n1,2,a\n3,4,"cut', 'line 3: a quote'],
  ['lon,lat,name\n1,2,"a\nb\n5,6,"c"\n', 'line 2: a quote'],
])('refuses the broken file %j', (text, message) => expect(read(text)).rejects.toThrow(message));

describe('fields', () => {
  test('get their types from their values', async () => {
    const rows = Array.from(
      { length: 100 },
      (_, i) => `1,2,${i % 9 ? i : 'NA'},k${i % 3},name ${i},0${1000 + (i % 5)}\n`,
    );
    const { fields } = await read(`lon,lat,n,kind,addr:name,zip\n${rows.join('')}`, {
      fields: ['n', 'kind', 'addr:name', 'zip', 'lat:text'],
    });
    expect(fields.map(({ name, type }) => `${name} ${type}`)).toEqual([
      'n number',
      'kind category',
      'addr:name text',
      'zip category',
      'lat text',
    ]);
  });

  test('that are unknown list the columns, made safe to print', async () => {
    await expect(read('lon,lat,\x1b[2J\n1,2,3\n', { fields: ['size'] })).rejects.toThrow(
      'no column "size". Its columns are: "lon", "lat", "\\u001b[2J".',
    );
    await expect(read(CLEAN, { fields: ['pop:float'] })).rejects.toThrow('unknown type');
  });

  test('report a value that is no number', async () => {
    const { rows, warnings } = await read('lon,lat,n\n1,2,about 5\n', { fields: ['n:number'] });
    expect([rows[0].values, warnings]).toEqual([[null], [expect.stringContaining('line 2: "about 5"')]]);
  });

  test('ask about 1,234 only where nothing else settles it', async () => {
    const values = async (text, decimal) => (await read(text, { fields: ['n'], decimal })).rows[0].values;
    await expect(values('lon;lat;n\n1;2;1,234\n')).rejects.toThrow('--decimal');
    expect(await values('lon;lat;n\n1;2;1,234\n', 'point')).toEqual([1234]);
    expect(await values('lon;lat;n\n1,5;2;1,234\n')).toEqual([1.234]);
    expect(await values('lon;lat;n\n1.5;2;1,234\n')).toEqual([1234]);
  });
});

test('loses nothing wherever a split falls, and keeps true line numbers', async () => {
  const quoted = fc
    .string({ unit: fc.constantFrom('"', ',', '\n', '\r\n', 'é', '語', ' ', '1,2,\n'), maxLength: 8 })
    .map((text) => ({ cell: `"${text.replaceAll('"', '""')}"`, text }));
  const cell = fc.oneof(
    quoted,
    fc.constantFrom('5" pipe', 'plain').map((text) => ({ cell: text, text })),
  );
  const property = fc.asyncProperty(
    fc.array(cell, { minLength: 1, maxLength: 12 }),
    fc.constantFrom('\n', '\r\n', '\r'),
    fc.integer({ min: 3, max: 40 }),
    async (cells, eol, splitBytes) => {
      const body = `lon,lat,note${eol}${cells.map(({ cell }, i) => `${i},1,${cell}${eol}`).join('')}`;
      const { rows, skips } = await read(`${body},,last${eol}`, { fields: ['note:text'], splitBytes });
      expect(rows).toEqual(cells.map(({ text }, i) => ({ shape: `points ${i} 1`, values: [text.trim() || null] })));
      expect(skips['blank or NaN coordinates'].first).toEqual([`a.csv line ${body.split(/\r\n|\r|\n/).length}`]);
    },
  );
  await fc.assert(property, { seed: 2, numRuns: 100 });
});

test('reads a file of many chunks and batches', async () => {
  const count = 300_000;
  const text = `lon,lat,note\r\n${Array.from({ length: count }, (_, i) => `${i / 1e4},1,"a\r\nb"\r\n`).join('')},,x`;
  const { batches, skips } = await read(text, { splitBytes: 5e6 });
  expect(batches.flatMap(({ coords }) => [...coords]).every((value, i) => value === (i % 2 ? 1 : i / 2 / 1e4))).toBe(
    true,
  );
  expect(batches.reduce((sum, batch) => sum + batch.length, 0)).toBe(count);
  expect(skips['blank or NaN coordinates'].first).toEqual([`a.csv line ${2 * count + 2}`]);
});

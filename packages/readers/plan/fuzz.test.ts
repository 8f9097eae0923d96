import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { zipSync } from 'fflate';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, test } from 'vitest';
import { fixtures, readFiles } from '../../../test/support/read-files.ts';
import { workbook } from '../../../test/support/workbook.ts';
import { UserError } from '../../core/validation/errors.ts';

const shapefile = fixtures('parcels.shp', 'parcels.shx', 'parcels.dbf', 'parcels.prj');
const geojson = fixtures('parcels.geojson')['parcels.geojson'];
const table = `name,area,wkt
"a ""b""",1.5,"MULTIPOLYGON (((0 0, 9 0, 9 9), (5 1, 6 1, 6 2)))"
é,2,"GEOMETRYCOLLECTION (POINT Z (1 2 3), COMPOUNDCURVE (CIRCULARSTRING (0 0, 1 1, 2 0), (2 0, 3 3)))"
c,,0107000000020000000101000000000000000000F03F0000000000000040010200000001000000000000000000F03F0000000000000040
`;

const columnData = [
  { name: 'g', type: 'GEOMETRY', data: JSON.parse(geojson).features.map(({ geometry }) => geometry) },
  { name: 'name', type: 'STRING', data: ['a', null, 'a'] },
];

/** The file to damage, and the files that it is among. */
const TARGETS = [
  ['a.csv', { 'a.csv': 'name;lon;lat\r\n"a\nb";1,5;2\r\né;-3;4e1\r\nc;5;6\r\n' }],
  ['wkt.csv', { 'wkt.csv': table }],
  ['a.geojson', { 'a.geojson': geojson }],
  [
    'a.geojsonl',
    {
      'a.geojsonl': JSON.parse(geojson)
        .features.map((feature) => `${JSON.stringify(feature)}\n`)
        .join(''),
    },
  ],
  ['a.parquet', { 'a.parquet': new Uint8Array(parquetWriteBuffer({ columnData })) }],
  [
    'records.json',
    { 'records.json': '{"data":[{"name":"a","at":{"lon":1,"lat":2}},{"name":9007199254740993,"at":null}]}' },
  ],
  [
    'esri.json',
    {
      'esri.json':
        '{"spatialReference":{"wkid":4326},"features":[{"attributes":{"name":"a"},"geometry":{"rings":[[[0,0],[0,9],[9,9]],[[1,5],[2,5],[2,6]]]}}]}',
    },
  ],
  [
    'a.gpx',
    {
      'a.gpx':
        '<gpx><wpt lat="1" lon="2"><name>a</name></wpt><trk><trkseg><trkpt lat="1" lon="2"/><trkpt lat="3" lon="4"/></trkseg></trk></gpx>',
    },
  ],
  [
    'a.kml',
    {
      'a.kml':
        '<kml><Placemark><name>&#233;</name><Polygon><LinearRing><coordinates>0,0 9,0,1 9,9</coordinates></LinearRing></Polygon></Placemark></kml>',
    },
  ],
  [
    'a.xlsx',
    {
      'a.xlsx': workbook({
        A: [
          ['name', 'lon', 'lat'],
          ['a', 1, 2],
        ],
      }),
    },
  ],
  ['geoarrow.arrow', fixtures('geoarrow.arrow'), { geometry: 'area' }],
  ['a.csv.gz', { 'a.csv.gz': gzipSync(table) }],
  ...['sites.csv.zst', 'deflate64.zip', 'struct.parquet'].map((name) => [
    `../inputs/${name}`,
    fixtures(`../inputs/${name}`),
    { fields: [], allFields: true },
  ]),
  ['a.zip', { 'a.zip': zipSync(shapefile, { mtime: '2020-01-01' }) }],
  ...['parcels.shp', 'parcels.shx', 'parcels.dbf', 'parcels.prj'].map((name) => [name, shapefile]),
  ...[
    'parcels.fgb',
    'parcels.gpkg',
    'town.osm.pbf',
    'town-plain.osm.pbf',
    'town-located.osm.pbf',
    'sites-lz4.feather',
    'sites-zstd.arrows',
  ].map((name) => [name, fixtures(name)]),
];
const RUNS = Number(process.env.FUZZ_RUNS ?? 100);

const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 0x7f, 0x80, 0xff, ...Buffer.from('"\\,\n\r[]{}()-e9')));
const edit = fc.record({
  kind: fc.constantFrom('set', 'set', 'set', 'fill', 'insert', 'remove', 'cut'),
  at: fc.noBias(fc.nat()),
  byte,
});

function damage(original, edits) {
  let bytes = Buffer.from(original);
  // Most of a database is padding, so edits go to the bytes that are in use.
  const inUse = [...bytes.keys()].filter((i) => bytes[i] || bytes[i - 2] || bytes[i + 2]);
  for (const { kind, at: choice, byte } of edits) {
    const at = Math.min(inUse[choice % inUse.length], bytes.length);
    if (kind === 'set' || kind === 'fill') bytes.fill(byte, at, Math.min(bytes.length, at + (kind === 'set' ? 1 : 4)));
    else if (kind === 'cut') bytes = bytes.subarray(0, at);
    else
      bytes = Buffer.concat([
        bytes.subarray(0, at),
        Buffer.from(kind === 'insert' ? [byte] : []),
        bytes.subarray(kind === 'insert' ? at : at + 1),
      ]);
  }
  return bytes;
}

function expectWellFormed({ length, coords, paths, columns }) {
  expect(coords.every((value, i) => Math.abs(value) <= (i % 2 ? 90 : 360))).toBe(true);
  for (const column of columns) expect((column.codes ?? column).length).toBe(length);
  expect(paths?.pathEnds.at(-1) ?? length).toBe(coords.length / 2);
  if (!paths) return;
  expect([paths.featureEnds.length, paths.featureEnds.at(-1)]).toEqual([length, paths.pathEnds.length]);
  for (const ends of [paths.featureEnds, paths.pathEnds])
    expect(ends.every((end, i) => end > (ends[i - 1] ?? 0))).toBe(true);
}

test.each(TARGETS)('a damaged %s gives sound features or a printable UserError', async (name, files, options = {}) => {
  const outcomes = { read: 0, refused: 0 };
  const property = fc.asyncProperty(
    fc.array(edit, { minLength: 1, maxLength: 3 }),
    fc.boolean(),
    fc.boolean(),
    async (edits, skipInvalid, isSplit) => {
      const splitBytes = isSplit ? Math.ceil(files[name].length / 3) : undefined;
      const result = await readFiles(
        { ...files, [name]: damage(files[name], edits) },
        { fields: ['name'], skipInvalid, splitBytes, ...options },
      ).catch((error) => error);
      if (result instanceof Error) {
        if (!(result instanceof UserError)) throw result;
        expect(result.message).not.toMatch(/\p{Cc}/u);
        // The text parsers must know what is wrong, and not merely trip over it.
        if (/csv$|json|gpx|kml/.test(name)) expect(result.cause).toBeUndefined();
      } else result.batches.forEach(expectWellFormed);
      outcomes[result instanceof Error ? 'refused' : 'read']++;
    },
  );
  await fc.assert(property, { seed: 4, numRuns: RUNS, endOnFailure: true });
  expect(outcomes.refused).toBeGreaterThan(0);
});

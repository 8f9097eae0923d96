import loadSqlite from 'sql.js';
import { expect, test } from 'vitest';
import { fixtures, readFiles } from '../../../../test/support/read-files.ts';

const { Database } = await loadSqlite();

/** The fixture, with the layer `a` that the SQL makes. */
function read(sql, fields = []) {
  const database = new Database(Uint8Array.from(fixtures('parcels.gpkg')['parcels.gpkg']));
  database.run(`CREATE TABLE one AS SELECT geom FROM parcels LIMIT 1; ${sql};
    INSERT INTO gpkg_geometry_columns VALUES ('a', 'geom', 'GEOMETRY', 4326, 0, 0)`);
  return readFiles({ 'a.gpkg': database.export() }, { layer: 'a', fields });
}

const valuesOf = ({ rows }) => rows.map(({ values }) => values);

test('spells a BOOLEAN one way, whether it is stored as a number, as text or as a default', async () => {
  const sql = `CREATE TABLE a (geom GEOMETRY); INSERT INTO a SELECT * FROM one;
    ALTER TABLE a ADD open BOOLEAN DEFAULT 1; ALTER TABLE a ADD paid BOOLEAN DEFAULT FALSE;
    INSERT INTO a SELECT geom, 1, 0 FROM one; INSERT INTO a SELECT geom, 'TRUE', 'false' FROM one`;
  expect(valuesOf(await read(sql, ['open', 'paid']))).toEqual(Array(3).fill(['true', 'false']));
});

test('keeps every digit of a 64-bit key or value', async () => {
  const sql = `CREATE TABLE a (fid INTEGER PRIMARY KEY, geom GEOMETRY, key INTEGER);
    INSERT INTO a SELECT 9007199254740993, geom, 9223372036854775807 FROM one; INSERT INTO a SELECT 9223372036854775807, geom, 1 FROM one`;
  expect(valuesOf(await read(sql, ['fid:text', 'key:text']))).toEqual([
    ['9007199254740993', '9223372036854775807'],
    ['9223372036854775807', '1'],
  ]);
});

test('runs a view that joins and filters', async () => {
  const sql = `CREATE TABLE owners (key INTEGER, open BOOLEAN, since DATE);
    INSERT INTO owners VALUES (9007199254740993, 1, '2024-05-01'), (2, 0, NULL);
    CREATE VIEW a AS SELECT key, open, since, geom, 3 * 0.5 AS share FROM owners, one WHERE key > 2`;
  const result = await read(sql, ['key:text', 'open', 'since:time', 'share']);
  expect(valuesOf(result)).toEqual([['9007199254740993', 'true', Date.parse('2024-05-01'), 1.5]]);
  expect(result.shapes).toEqual((await readFiles(fixtures('parcels.gpkg'))).shapes.slice(0, 1));
});

test.each([
  ['no such function: ST_Buffer.*ogr2ogr', 'SELECT ST_Buffer(geom, 1) AS geom FROM one'],
  [
    'more rows than the file has bytes',
    'WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT NULL AS geom FROM n',
  ],
  [
    'over the limit of 3 s',
    'WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT i AS geom FROM n WHERE i < 0',
  ],
])(
  'refuses a view with the message "%s"',
  (message, query) => {
    return expect(read(`CREATE VIEW a AS ${query}`)).rejects.toThrow(new RegExp(message));
  },
  20_000,
);

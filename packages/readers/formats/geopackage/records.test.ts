import { expect, test } from 'vitest';
import { parseColumns } from './records.ts';

test('finds the stored columns of a CREATE TABLE', () => {
  const sql = `CREATE TABLE "a (b)" ( -- one, two
    fid INTEGER, "say ""hi"", ok" TEXT(8) DEFAULT 'it''s', [the geom] POINT, price DECIMAL(10, 2) DEFAULT 1.5,
    twice REAL AS (price * 2), "check" INT CHECK (a IN (1, 2)), CONSTRAINT pk PRIMARY KEY (fid))`;
  expect(parseColumns(sql).map(({ name, isRowid, fallback }) => [name, isRowid, fallback])).toEqual([
    ['fid', true, null],
    ['say "hi", ok', false, "it's"],
    ['the geom', false, null],
    ['price', false, 1.5],
    ['check', false, null],
  ]);
});

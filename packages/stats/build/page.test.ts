import { expect, test } from 'vitest';
import { emptyContents } from '../../core/features/contents.ts';
import { rowsFrom } from '../../core/features/join.ts';
import { tileBox } from '../../core/geo/tile.ts';
import { fullSchema } from '../cells/cell.ts';
import { decodeCells } from '../cells/codec.ts';
import { statisticsSections } from './page.ts';

const fields = [{ type: 'number' }] as const;
const tile = { z: 20, x: 1_000_001, y: 7 };
const { left, top, right } = tileBox(tile);

/** Points with the ids `from` to `to` as their field. Even hundreds lie at one place, and negative ids in the halo. */
function points(from: number, to: number) {
  const ids = Array.from({ length: to - from }, (_, i) => from + i);
  const place = (id: number) =>
    id < 0 ? [id % 2 ? left - 1 : right, top] : id % 200 < 100 ? [left, top] : [left + 4 * id, top + id];
  const marks = { length: ids.length, xy: Float64Array.from(ids.flatMap(place)), rows: rowsFrom(0, ids.length) };
  return { ...emptyContents(), points: marks, table: [Float64Array.from(ids)] };
}

function merged() {
  const page = (pages, from, to) => statisticsSections(tile, pages, points(from, to), { fields });
  return page([page([], -300, 600), page([page([], 600, 650)], 650, 900)], 900, 1000);
}

test('merged pages have the cells of one page of all their points, without the halo', () => {
  const whole = decodeCells(statisticsSections(tile, [], points(0, 1000), { fields }), fullSchema(fields));
  expect(whole[0]).toMatchObject({ z: 24, left, top, right: left + 1, bottom: top + 1, count: 500 });
  expect(whole[0].totals[2]).toEqual({ n: 500, sum: 224_750, min: 0, max: 899 });
  expect(decodeCells(merged(), fullSchema(fields))).toEqual(whole);
});

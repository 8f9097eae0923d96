import { expect, test } from 'vitest';
import { emptyContents } from '../../core/features/contents.ts';
import { rowsFrom } from '../../core/features/join.ts';
import { tileBox } from '../../core/geo/tile.ts';
import { fullSchema } from '../cells/cell.ts';
import { decodeCells } from '../cells/codec.ts';
import { decodeSample, SAMPLE_SIZE } from '../sampling/stored-sample.ts';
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

function merged(seed: number) {
  const settings = (tree: string) => ({ fields, seed: `${seed}${tree}` });
  const first = statisticsSections(tile, [], points(-300, 600), settings('a'));
  const second = statisticsSections(
    tile,
    [statisticsSections(tile, [], points(600, 650), settings('b'))],
    points(650, 900),
    settings('c'),
  );
  return statisticsSections(tile, [first, second], points(900, 1000), settings('d'));
}

test('merged pages have the cells of one page of all their points, without the halo', () => {
  const whole = decodeCells(statisticsSections(tile, [], points(0, 1000), { fields, seed: '' }), fullSchema(fields));
  expect(whole[0]).toMatchObject({ z: 24, left, top, right: left + 1, bottom: top + 1, count: 500 });
  expect(whole[0].totals[2]).toEqual({ n: 500, sum: 224_750, min: 0, max: 899 });
  expect(decodeCells(merged(0), fullSchema(fields))).toEqual(whole);
});

test('every point is as likely to be in a merged sample, and points at one place are drawn independently', () => {
  const rounds = 200;
  const hits = new Array<number>(1000).fill(0);
  for (let seed = 0; seed < rounds; seed++) {
    const ids = new Set(decodeSample(merged(seed), tile).map(({ values }) => Number(values[0])));
    expect(ids.size).toBe(SAMPLE_SIZE);
    expect(Math.abs([...ids].filter((id) => id % 200 < 100).length - SAMPLE_SIZE / 2)).toBeLessThan(25);
    for (const id of ids) hits[id]++;
  }
  const share = SAMPLE_SIZE / hits.length;
  expect(hits.reduce((sum, seen) => sum + seen)).toBe(rounds * SAMPLE_SIZE);
  const chiSquared = hits.reduce((sum, seen) => sum + (seen - rounds * share) ** 2, 0) / (rounds * share * (1 - share));
  // Its mean is 1,000 and its standard deviation 45.
  expect(Math.abs(chiSquared - 1000)).toBeLessThan(150);
});

test('one seed gives the same bytes', () => {
  expect(merged(1)).toEqual(merged(1));
});

import { expect, test } from 'vitest';
import { seededRandom } from '../../../test/bench/random.ts';
import { childTile, paddedBox, ROOT, tileSpan } from '../geo/tile.ts';
import { ClipStack, clipContents } from './clip.ts';
import { emptyContents } from './contents.ts';

const TILE = { z: 9, x: 100, y: 200 };
const { left, top, right, bottom } = paddedBox(TILE);

const marks = (list) => ({
  length: list.length,
  xy: Float64Array.from(list.flatMap((point) => point.slice(0, 2))),
  rows: Uint32Array.from(list, ([, , row]) => row),
});

test.each([0, 1, 2048, 5000, 9000])(
  'keeps the points in the padded box and their rows when the first %i are in',
  (leading) => {
    const random = seededRandom(leading + 1);
    const pick = (from, to, isIn) => [from, to - 1, from - 1, to][Math.floor(random() * (isIn ? 2 : 4))];
    const all = Array.from({ length: 9000 }, (_, i) => [
      pick(left, right, i < leading),
      pick(top, bottom, i < leading),
      7 * i,
    ]);
    const { points } = clipContents({ ...emptyContents(), points: marks(all) }, TILE, [], new ClipStack());
    expect(points).toEqual(marks(all.filter(([x, y]) => x >= left && x < right && y >= top && y < bottom)));
  },
);

test('a walk down the tree leaves the points above intact, and a second walk needs no more memory', () => {
  const random = seededRandom(3);
  const skewed = () => Math.floor(random() ** 6 * tileSpan(0));
  const all = Array.from({ length: 3000 }, (_, i) => [skewed(), skewed(), i]);
  const stack = new ClipStack();
  const buffers = new Set();
  const walk = (tile, above) =>
    stack.lend(() => {
      const contents = clipContents(above, tile, [], stack);
      buffers.add(contents.points.xy.buffer);
      if (tile.z < 3) for (const quadrant of [0, 1, 2, 3]) walk(childTile(tile, quadrant), contents);
      const box = paddedBox(tile);
      const inside = all.filter(([x, y]) => x >= box.left && x < box.right && y >= box.top && y < box.bottom);
      expect(contents.points).toEqual(marks(inside));
    });
  const root = { ...emptyContents(), points: marks(all) };
  walk(ROOT, root);
  const { size } = buffers;
  walk(ROOT, root);
  expect(buffers.size).toBe(size);
});

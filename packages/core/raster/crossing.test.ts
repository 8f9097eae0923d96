import { expect, test } from 'vitest';
import { seededRandom } from '../../../test/bench/random.ts';
import { touchesSquare } from '../../../test/integration/oracle.ts';
import { PathKind } from '../features/batch.ts';
import { clipContents } from '../features/clip.ts';
import { contentsOf } from '../features/ingest.ts';
import { bytesOf } from '../memory/bytes.ts';
import { crossing as finder } from './crossing.ts';
import { frameOf } from './frame.ts';
import { ROW_WORDS, SAMPLE_SIDE, SIDE } from './grid.ts';
import { rasterize } from './rasterize.ts';

const TILE = { z: 20, x: 500_000, y: 400_000 };
const FRAME = frameOf(TILE, SIDE);
const PIXEL = 1 / FRAME.cellsPerUnit;
const random = seededRandom(5);
const whole = (size) => Math.round((2 * random() - 1) * size);

/** A long edge through the plane. Half of them run through the corners of pixels. */
function crossing(turn) {
  const unit = turn % 2 ? PIXEL : 1;
  const through = [FRAME.left, FRAME.top].map((edge) => edge + 144 * PIXEL + unit * whole((140 * PIXEL) / unit));
  const step = [whole(turn % 2 ? 9 : 900) || 1, whole(turn % 2 ? 3 : 900) || 1];
  const times = Math.ceil((600 * PIXEL) / Math.hypot(...step));
  const at = (along, across) =>
    through.map((v, i) => v + times * (along * step[i] + across * (i ? step[0] : -step[1])));
  return [at(-1, 0), at(1, 0), at(0, turn % 4 < 2 ? 3 : -3)];
}

function contentsFor(vertices, kind) {
  const paths = { featureEnds: [1], pathEnds: [vertices.length], pathKinds: [kind] };
  return clipContents(
    contentsOf([{ length: 1, coords: Float64Array.from(vertices.flat()), paths, columns: [] }]),
    TILE,
    [],
  );
}

test('a line or an edge that passes right through touches the pixels that brute force finds', () => {
  let taken = 0;
  for (let turn = 0; turn < 400; turn++) {
    const isLine = turn % 3 === 0;
    const [a, b, far] = crossing(turn);
    const bend = a.map((v, i) => (v + b[i]) / 2 + PIXEL * whole(40));
    const vertices = [a, ...(turn % 5 < 2 ? [] : [bend]), b, ...(isLine ? [] : [far])];
    const contents = contentsFor(vertices, isLine ? PathKind.LINE : PathKind.SHELL);
    if (contents.shapes.length === 0) continue;
    if (finder.find(contents.shapes, 0, FRAME)) taken++;
    const { count } = rasterize(contents, TILE, { planes: ['count'] }, []);
    const withFields = rasterize(
      { ...contents, table: [Float64Array.of(1)] },
      TILE,
      { planes: ['count', 'fine'], fields: [0] },
      [{ type: 'number' }],
    );
    for (const other of [withFields.count, withFields.numbers.get(0).n])
      expect(Buffer.compare(bytesOf(other), bytesOf(count))).toBe(0);
    const shape = isLine ? { lines: [vertices] } : { polygons: [[vertices]] };
    for (let cell = 0; cell < count.length; cell++) {
      if (cell % 997 > 0 && count[cell] === count[cell + 1] && count[cell] === count[cell - 1]) continue;
      const [left, top] = [FRAME.left + (cell % SIDE) * PIXEL, FRAME.top + Math.floor(cell / SIDE) * PIXEL];
      if (count[cell] !== Number(touchesSquare(shape, left, top, PIXEL))) expect.fail(`cell ${cell} of turn ${turn}`);
    }
  }
  expect(taken).toBeGreaterThan(300);
});

test('a long line has one mark, the nearest, at each step along its longer axis', () => {
  const { left, top, cellsPerUnit } = frameOf(TILE, SAMPLE_SIDE);
  for (let turn = 0; turn < 120; turn++) {
    const ends = crossing(turn).slice(0, 2);
    const { lines } = rasterize(contentsFor(ends, PathKind.LINE), TILE, { planes: ['lines'] }, []);
    const [a, b] = ends.map(([x, y]) => [(x - left) * cellsPerUnit, (y - top) * cellsPerUnit]);
    const along = Math.abs(b[0] - a[0]) >= Math.abs(b[1] - a[1]) ? 0 : 1;
    const marks = Array.from({ length: SAMPLE_SIDE }, () => []);
    for (let word = 0; word < lines.length; word++) {
      for (let bit = 0; lines[word] !== 0 && bit < 32; bit++) {
        const mark = [32 * (word % ROW_WORDS) + bit, Math.floor(word / ROW_WORDS)];
        if ((lines[word] >> bit) & 1) marks[mark[along]].push(mark[1 - along]);
      }
    }
    const wrong = marks.filter((found, step) => {
      const across = a[1 - along] + ((step - a[along]) * (b[1 - along] - a[1 - along])) / (b[along] - a[along]);
      if (found.length === 0) return across > -0.499 && across < SAMPLE_SIDE - 0.501;
      return found.length > 1 || Math.abs(found[0] - across) > 0.501;
    });
    expect(wrong, `turn ${turn}`).toEqual([]);
  }
});

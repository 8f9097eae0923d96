import { expect, test } from 'vitest';
import { seededRandom } from '../../../test/bench/random.ts';
import { ByteReader, bytesOf } from '../memory/bytes.ts';
import { FINE_SIDE, SIDE } from '../raster/grid.ts';
import { addCounts, encodeCounts, forEachCountRun } from './planes.ts';
import { inflate } from './section.ts';

test.each([SIDE, FINE_SIDE])('a smooth plane of %i cells a side is stored as residuals, without loss', (side) => {
  const random = seededRandom(side);
  const plane = Uint32Array.from({ length: side * side }, (_, cell) =>
    cell % side < 20 ? 0 : 1000 + 3 * (cell % side) + cell / side + 4 * random(),
  );
  plane.set([2 ** 32 - 1, 0, 2 ** 31], 2);
  const bytes = encodeCounts(plane);

  const reader = new ByteReader(inflate(bytes));
  expect([reader.byte(), reader.byte(), reader.varint()]).toEqual([0, 1, side]);
  const plain = new Uint32Array(plane.length);
  const at = (cell) => plain[cell] ?? 0;
  for (let i = 0; i < plain.length; i++) plain[i] = reader.signed() + at(i - 1) + at(i - side) - at(i - side - 1);
  const [added, visited] = [new Uint32Array(plane.length), new Uint32Array(plane.length)];
  addCounts(added, bytes);
  forEachCountRun(bytes, (from, to, count) => visited.fill(count, from, to));
  for (const decoded of [plain, added, visited]) expect(Buffer.compare(bytesOf(decoded), bytesOf(plane))).toBe(0);
});

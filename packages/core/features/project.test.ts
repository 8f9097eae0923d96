import { expect, test } from 'vitest';
import { seededRandom } from '../../../test/bench/random.ts';
import { latToY, yToLat } from '../geo/mercator.ts';
import { projectBatch } from './project.ts';

test('the table gives the unit that the formula gives, also at the borders of units and of its own steps', () => {
  const random = seededRandom(1);
  const makers = [
    () => 180 * random() - 90,
    () => yToLat(Math.floor(2 ** 32 * random())),
    () => Math.round(2880 * random()) / 16 - 90 - 1e-6 * random(),
  ];
  const coords = Float64Array.from({ length: 600_000 }, (_, i) => (i & 1 ? makers[i % 3]() : 0));
  const projected = projectBatch({ length: coords.length / 2, coords, columns: [] }).coords;
  expect(coords.filter((lat, i) => i & 1 && projected[i] !== latToY(lat))).toHaveLength(0);
});

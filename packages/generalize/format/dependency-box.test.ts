import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BOX_UNIT, distanceToDependencyBox, packDependencyBox } from './dependency-box.ts';

const place = fc.integer({ min: 0, max: 2 ** 26 });
const margins = fc.array(
  fc.integer({ min: 0, max: 24 }).chain((bits) => fc.nat(2 ** bits)),
  { minLength: 4, maxLength: 4 },
);
const grow = (box, by) => box.map((side, i) => side + (i < 2 ? -by[i] : by[i]));

test('after rounding, a lens is never farther from a box than from one that it contains', () => {
  fc.assert(
    fc.property(place, place, margins, margins, place, place, (x, y, first, second, lensX, lensY) => {
      const inner = grow([x, y, x, y], first);
      const outer = grow(inner, second);
      const lens = { x: lensX * BOX_UNIT, y: lensY * BOX_UNIT, radius: 0 };
      const distance = (box, column, row) => {
        const [vx, vy] = [column * BOX_UNIT, row * BOX_UNIT];
        return distanceToDependencyBox(lens, vx, vy, packDependencyBox(vx, vy, Int32Array.from(box), 0));
      };
      const exact = Math.hypot(
        Math.max(0, inner[0] - lensX, lensX - inner[2]),
        Math.max(0, inner[1] - lensY, lensY - inner[3]),
      );
      expect(distance(inner, x, y)).toBeLessThanOrEqual(exact * BOX_UNIT + 1e-3);
      expect(distance(outer, outer[0], outer[3])).toBeLessThanOrEqual(distance(inner, x, y));
    }),
    { seed: 1, numRuns: 1000 },
  );
});

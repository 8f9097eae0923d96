import { expect, test } from 'vitest';
import { seededRandom } from '../../../test/bench/random.ts';
import { HALO } from '../geo/tile.ts';
import { binCounts } from './count-bins.ts';
import { PIXELS, SIDE } from './grid.ts';

test('the bins of each quadrant are those of a plain loop', () => {
  const random = seededRandom(3);
  const count = Uint32Array.from({ length: PIXELS }, () => (random() < 0.7 ? 0 : 2 ** (32 * random())));
  count[HALO * SIDE + HALO] = 2 ** 32 - 1;
  const expectedBins = [];
  const expected = [0, 1, 2, 3].map((quadrant) => {
    const values = Array.from(
      { length: 128 * 128 },
      (_, i) => count[(HALO + 128 * (quadrant >> 1) + (i >> 7)) * SIDE + HALO + 128 * (quadrant & 1) + (i & 127)],
    ).filter((value) => value > 0);
    const bins = new Map();
    for (const value of values.sort((a, b) => a - b)) {
      const bin = new Int32Array(Float32Array.of(value).buffer)[0] >> 21;
      bins.set(bin, [value, (bins.get(bin)?.[1] ?? 0) + 1]);
    }
    expectedBins.push(...bins.values());
    return { mass: values.reduce((sum, value) => sum + value), most: values.at(-1) };
  });
  const found = [];
  expect(binCounts(count, (...bin) => found.push(bin))).toEqual(expected);
  expect(found).toEqual(expectedBins);
});

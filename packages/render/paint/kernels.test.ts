// Each SIMD kernel of the painters is compared with the plainest code that does the same.
import { describe, expect, it } from 'vitest';
import { seededRandom } from '../../../test/bench/random.ts';
import { MISSING } from '../../core/fields/category.ts';
import { BIT_WORDS, PIXELS, SIDE } from '../../core/raster/grid.ts';
import { kernels } from '../../core/simd/kernels.ts';
import { fromTransmission, mix, transmission } from '../style/colour.ts';
import { blended, commonest, logsOf } from './category-colours.ts';
import { compose, fillColours, strokeColours } from './compose.ts';
import { coverage, fillOfMix, strokeOfMix } from './coverage.ts';
import { stroke } from './dilate.ts';
import { densityShader, MARGIN } from './kernel-density.ts';

const random = seededRandom(1);
const below = (end) => Math.floor(random() * end);
const anyColour = () => below(2 ** 24) | ((1 + below(255)) << 24);
const positionOf = (x, y) => (y + 16) * SIDE + x + 16;

/** Compares 3,000 pixels, the corners among them. */
function expectPixels(side, found, expected) {
  const corners = [0, side - 1, side * (side - 1), side * side - 1];
  const pixels = Array.from({ length: 3000 }, (_, i) => corners[i] ?? below(side * side));
  const at = (read) => pixels.map((pixel) => read(pixel % side, Math.floor(pixel / side)));
  expect(at(found)).toEqual(at(expected));
}

describe('the kernels of painters', () => {
  it.each([
    [3, 0.05],
    [16, 0.002],
  ])('spread each colour by %i px to the pixels that it is nearest to', (radius, share) => {
    const colours = Int32Array.from({ length: PIXELS }, () => (random() < share ? anyColour() : 0));
    strokeColours.set(colours);
    kernels.spreadColours(radius);
    // A tie goes to the nearer row, then to the upper, then to the left.
    const steps = Array.from({ length: 2 * radius + 1 }, (_, i) => (i % 2 ? -(i + 1) / 2 : i / 2));
    const offsets = steps
      .flatMap((dy) => steps.map((dx) => [dx * dx + dy * dy, dy * SIDE + dx]))
      .sort((a, b) => a[0] - b[0]);
    const nearest = (at) => colours[at + (offsets.find(([, offset]) => colours[at + offset])?.[1] ?? 0)];
    expectPixels(
      256,
      (x, y) => strokeColours[positionOf(x, y)],
      (x, y) => nearest(positionOf(x, y)),
    );
  });

  it.each([1, 2] as const)('mix the stroke and the fill at a pixel ratio of %i', (ratio) => {
    const anyWord = () => [0, -1, below(2 ** 32)][below(3)];
    const [marks, fill] = [0, 1].map(() => Int32Array.from({ length: BIT_WORDS }, anyWord));
    const inks = [strokeColours, fillColours].map((plane) => plane.map(anyColour));
    stroke.set(marks);
    const mixes = coverage({ stroked: true, fill }, ratio).slice();
    const { side, colours } = compose(
      { stroked: true, fill },
      ratio,
      (at) => inks[0][at],
      (at) => inks[1][at],
    );
    expectPixels(
      side,
      (x, y) => colours[y * side + x],
      (x, y) => {
        const [index, at] = [mixes[y * side + x], positionOf(Math.floor(x / ratio), Math.floor(y / ratio))];
        return mix(inks[0][at], strokeOfMix[index] / 16, inks[1][at], fillOfMix[index] / 16);
      },
    );
  });

  it.each([
    [8, 256, 256, 0.01],
    [4.5, 16, 512, 0.2],
    [2, 128, 256, 0.05],
  ])('shade a kernel of radius %d on %i cells at %i px', (radius, across, side, share) => {
    const stride = across + 2 * MARGIN;
    const limits = Float64Array.from({ length: 190 }, (_, i) => 0.01 * 1.05 ** i);
    const shader = densityShader(radius, stride, limits);
    const cells = shader.clearedCells();
    for (let cell = 0; cell < stride * stride; cell++) cells[cell] = random() < share ? 20 * random() - 2 : 0;
    const densityAt = (column, row) => {
      let sum = 0;
      for (let dy = -7; dy <= 7; dy++) {
        for (let dx = -7; dx <= 7; dx++) {
          sum += cells[(row + dy) * stride + column + dx] * Math.max(0, 1 - (dx * dx + dy * dy) / radius ** 2) ** 2;
        }
      }
      return sum;
    };
    const between = (place, valueAt) =>
      valueAt(Math.floor(place)) * (1 - (place % 1)) + valueAt(Math.ceil(place)) * (place % 1);
    const placeOf = (pixel) => MARGIN - 0.5 + ((pixel + 0.5) * across) / side;
    const levels = shader.shade(side);
    expectPixels(
      side,
      (x, y) => levels[y * side + x],
      (x, y) => {
        const value = between(placeOf(y), (row) => between(placeOf(x), (column) => densityAt(column, row)));
        return limits.filter((limit) => value > limit).length;
      },
    );
  });

  it('colour a pixel by its commonest category, or by all of them blended', () => {
    const ids = [0, 1, 2, 70, MISSING];
    const colours = Array.from({ length: MISSING + 1 }, (_, id) =>
      id === 1 ? 0 : (anyColour() & 0xffffff) | 0x60000000,
    );
    const counts = ids.map(() => new Uint32Array(PIXELS));
    const runs = [];
    for (const [i, id] of ids.entries()) {
      for (let from = 0, to = 3; to <= PIXELS; from = to + below(5), to = from + 1 + below(3)) {
        runs.push(id, from, to, counts[i].fill(1 + below(3), from, to)[from]);
      }
    }
    const best = commonest(Uint32Array.from(runs), Int32Array.from(colours));
    expectPixels(
      SIDE,
      (x, y) => best[y * SIDE + x],
      (x, y) => {
        const rank = (i) =>
          colours[ids[i]] && counts[i][y * SIDE + x] ? 10 * counts[i][y * SIDE + x] + ((i + 1) % 5) : 0;
        const [winner] = [...ids.keys()].sort((a, b) => rank(b) - rank(a));
        return rank(winner) && colours[ids[winner]];
      },
    );
    const blend = blended(Uint32Array.from(runs), logsOf(colours, 'multiply'), 'multiply', 1);
    for (let at = 0; at < PIXELS; at += 101) {
      const through = (part) =>
        ids.reduce((all, id, i) => all * transmission(colours[id], 'multiply')[part] ** counts[i][at], 1);
      const expected = fromTransmission(through(0), through(1), through(2), through(3), 'multiply');
      const errors = [0, 8, 16, 24].map((bit) => Math.abs(((blend[at] >> bit) & 255) - ((expected >> bit) & 255)));
      expect(Math.max(...errors)).toBeLessThanOrEqual(1);
    }
  });
});

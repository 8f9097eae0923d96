import { describe, expect, it } from 'vitest';
import { seededRandom } from '../../../test/bench/random.ts';
import { BIT_WORDS, SAMPLE_SIDE } from '../../core/raster/grid.ts';
import { coverage, fillOfMix, strokeOfMix } from './coverage.ts';
import { dilate, discOf, END_ROW, FIRST_ROW, stroke } from './dilate.ts';

const bit = (plane, x, y) => (plane[(y * SAMPLE_SIDE + x) >> 5] >> x) & 1;
const set = (plane, x, y) => {
  plane[(y * SAMPLE_SIDE + x) >> 5] |= 1 << x;
};

describe('dilate', () => {
  it.each([
    [0.5, 3000],
    [2, 16_000],
    [0.5, 60_000],
    [1.5, 25_000],
    [2.25, 1000],
    [6, 300],
    [6.5, 300],
    [15, 60],
  ])('covers exactly the samples within %f px of %i marks', (radius, count) => {
    const random = seededRandom(count);
    const marks = new Int32Array(BIT_WORDS);
    const expected = new Int32Array(BIT_WORDS);
    const extent = Math.ceil(4 * radius);
    for (let i = 0; i < count; i++) {
      const [x, y] = [Math.floor(random() * SAMPLE_SIDE), Math.floor(random() * SAMPLE_SIDE)];
      set(marks, x, y);
      for (let row = Math.max(FIRST_ROW, y - extent); row < Math.min(END_ROW, y + extent); row++) {
        for (let column = Math.max(FIRST_ROW, x - extent); column < Math.min(END_ROW, x + extent); column++) {
          if ((column + 0.5 - x) ** 2 + (row + 0.5 - y) ** 2 <= (4 * radius) ** 2) set(expected, column, row);
        }
      }
    }
    const found = stroke.fill(0);
    expect(dilate(marks, [{ first: FIRST_ROW, end: END_ROW, shift: 0, disc: discOf(radius) }])).toBe(true);
    let wrong = 0;
    for (let y = FIRST_ROW; y < END_ROW; y++) {
      for (let x = FIRST_ROW; x < END_ROW; x++) wrong += bit(found, x, y) ^ bit(expected, x, y);
    }
    expect(wrong).toBe(0);
  });

  it('gives the thinnest stroke some ink, and a stroke of 0 none', () => {
    expect([...discOf(0.001)]).toEqual([1]);
    expect([...discOf(0)]).toEqual([]);
  });
});

describe('coverage', () => {
  it.each([1, 2])('counts the samples of the stroke, and of the fill outside it, at pixel ratio %i', (pixelRatio) => {
    const random = seededRandom(pixelRatio);
    // Bands of empty and of full words exercise the fast paths.
    const noise = (band) =>
      Int32Array.from({ length: BIT_WORDS }, (_, i) => [0, -1, random() * 2 ** 32][Math.floor(i / band) % 3]);
    stroke.set(noise(1000));
    const fill = noise(3100);
    const mixes = coverage({ stroked: true, fill }, pixelRatio);
    const across = 4 / pixelRatio;
    let wrong = 0;
    for (let pixel = 0; pixel < (256 * pixelRatio) ** 2; pixel++) {
      let [stroked, filled] = [0, 0];
      for (let sample = 0; sample < across ** 2; sample++) {
        const x = FIRST_ROW + (pixel % (256 * pixelRatio)) * across + (sample % across);
        const y = FIRST_ROW + Math.floor(pixel / (256 * pixelRatio)) * across + Math.floor(sample / across);
        stroked += bit(stroke, x, y) * pixelRatio ** 2;
        filled += (bit(fill, x, y) & ~bit(stroke, x, y)) * pixelRatio ** 2;
      }
      if (strokeOfMix[mixes[pixel]] !== stroked || fillOfMix[mixes[pixel]] !== filled) wrong++;
    }
    expect(wrong).toBe(0);
  });
});

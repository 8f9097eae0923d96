import { PNG } from 'pngjs';
import { describe, expect, it } from 'vitest';
import { seededRandom } from '../../../test/bench/random.ts';
import { copyColours } from '../paint/image.ts';
import { blankPng, encodePng } from './encode.ts';

describe('encodePng', () => {
  const random = seededRandom(3);
  const opaque = () => (random() * 2 ** 32) | (1 << 24);
  const pick = (side, palette) => Uint8Array.from({ length: side * side }, () => random() * palette.length);
  const palette = Int32Array.from({ length: 256 }, (_, i) => i && opaque());
  const more = Int32Array.from({ length: 257 }, (_, i) => i && opaque());

  it.each([
    ['a palette', { side: 256, indices: pick(256, palette), palette }, 3],
    ['a smooth palette', { side: 512, indices: pick(512, palette), palette, smooth: true }, 3],
    ['256 colours', { side: 256, colours: Int32Array.from(pick(256, palette), (i) => palette[i]) }, 3],
    ['257 colours', { side: 256, colours: Int32Array.from({ length: 256 * 256 }, (_, i) => more[i % 257]) }, 6],
    ['noise', { side: 512, colours: Int32Array.from({ length: 512 * 512 }, opaque) }, 6],
  ])('writes %s so that pngjs reads the same pixels', (_, image, colourType) => {
    const png = PNG.sync.read(Buffer.from(encodePng(image)));
    expect([png.width, png.height, png.colorType]).toEqual([image.side, image.side, colourType]);
    expect(png.data.equals(Buffer.from(copyColours(image).buffer))).toBe(true);
  });

  it('writes an empty tile as a small transparent image', () => {
    expect(blankPng(256).length).toBeLessThan(220);
    expect(PNG.sync.read(Buffer.from(blankPng(256))).data.equals(Buffer.alloc(4 * 256 * 256))).toBe(true);
  });
});

import { beforeAll, describe, expect, it } from 'vitest';
import { seededRandom } from '../bench/random.ts';
import { canvas, openSite, type Site, times } from './styles-site.ts';

const TILE = { z: 6, x: 20, y: 30 };
const { point } = canvas(TILE);
const FIELDS = ['kind:category', 'value:number'];

/** From elementary geometry: the area at radius 1, a place inside and a place outside. y grows downward. */
const SHAPES = {
  circle: [Math.PI, [0.6, 0.6], [0.85, 0.85]],
  square: [4, [0.9, -0.9], [1.1, 0]],
  triangle: [(3 * Math.sqrt(3)) / 4, [0, -0.75], [0, 0.65]],
  diamond: [2, [-0.8, 0], [0.6, 0.6]],
  cross: [20 / 9, [0.2, 0.9], [0.5, 0.5]],
  star: [5 * 0.45 * Math.sin(Math.PI / 5), [0, -0.7], [0, 0.6]],
};

let site: Site;
beforeAll(async () => {
  site = await openSite();
  await site.index('one', [point([100.01, 60.01], { kind: 'a', value: 1 })], { fields: FIELDS });
  const row = ['a', 'b', 'c'].map((kind, i) => point([50.01 + 60 * i, 80.01], { kind, value: 1 }));
  await site.index('row', row, { fields: FIELDS });
});

describe('markers', () => {
  const STYLES = ['color=000', 'mode=choropleth&field=value', 'mode=symbol&each=true&width=0&fill=000'];
  it.each(Object.entries(SHAPES))('draws a %s for points and symbols', async (marker, [area, inside, outside]) => {
    for (const style of STYLES) {
      const image = await site.tile('one', TILE, `${style}&radius=15&marker=${marker}`);
      const alphaAt = ([x, y]) => image.alpha(Math.floor(100 + 15 * x), Math.floor(60 + 15 * y));
      expect(Math.abs(image.ink() / (225 * area) - 1)).toBeLessThan(0.02);
      expect([alphaAt(inside), alphaAt(outside)]).toEqual([255, 0]);
    }
  });

  it('gives each category its own, and names it in the legend', async () => {
    const style = 'mode=category&field=kind&radius=12&marker=diamond&markers=a:star,c:square';
    const { entries } = await site.json(`/row/legend.json?${style}`);
    expect(Object.fromEntries(entries.map(({ value, marker }) => [value, marker]))).toEqual({
      a: 'star',
      b: 'diamond',
      c: 'square',
    });
    const image = await site.tile('row', TILE, style);
    for (const { value, marker } of entries) {
      const alone = await site.tile('row', TILE, `mode=category&field=kind&radius=12&marker=${marker}&only=${value}`);
      const around = (drawn) =>
        times(900, (i) => drawn.hex(35 + 60 * 'abc'.indexOf(value) + (i % 30), 65 + Math.floor(i / 30)));
      expect(around(image)).toEqual(around(alone));
    }
    expect(await site.refusal('/row/0/0/0.png?mode=category&field=kind&markers=a:blob')).toMatchObject({
      parameter: 'markers',
    });
  });
});

describe('square bins', () => {
  const random = seededRandom(3);
  const places = times(3000, () =>
    [-300 + 850 * random() ** 2, -300 + 850 * random()].map((at) => Math.floor(at) + 0.5),
  );
  beforeAll(() =>
    site.index(
      'cloud',
      places.map((at, i) => point(at, { value: i % 7 })),
      { fields: ['value:number'], leafSize: 200 },
    ),
  );

  it.each([
    [16, ''],
    [20, '&field=value'],
    [25, ''],
    [60, '&field=value&aggregate=max'],
    [100, '&field=value&aggregate=mean'],
  ])('colours each square of %i px by its total%s', async (size, rest) => {
    const values = new Map();
    const keyOf = ([x, y]) => `${Math.floor((x + 256 * TILE.x) / size)} ${Math.floor((y + 256 * TILE.y) / size)}`;
    for (const [i, at] of places.entries()) values.set(keyOf(at), [...(values.get(keyOf(at)) ?? []), rest ? i % 7 : 1]);
    const image = await site.tile(
      'cloud',
      TILE,
      `mode=square&size=${size}&gap=0&ramp=000,fff&scale=linear&domain=0,12${rest}`,
    );
    for (let pixel = 0; pixel < 256 * 256; pixel += 37) {
      const list = values.get(keyOf([pixel & 255, pixel >> 8]));
      const [grey, , , alpha] = image.rgba(pixel & 255, pixel >> 8);
      expect(alpha).toBe(list ? 255 : 0);
      if (!list) continue;
      const total = rest.includes('max')
        ? Math.max(...list)
        : list.reduce((a, b) => a + b) / (rest.includes('mean') ? list.length : 1);
      expect(Math.abs(grey - (255 * Math.min(total, 12)) / 12)).toBeLessThan(3);
    }
  });

  it('leaves a gap of whole pixels', async () => {
    expect((await site.tile('one', TILE, 'mode=square&size=16&gap=2')).ink()).toBe(14 * 14);
    expect((await site.tile('one', TILE, 'mode=square&size=16&gap=2', '@2x')).ink()).toBe(28 * 28);
  });
});

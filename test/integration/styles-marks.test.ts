import { PNG } from 'pngjs';
import { beforeAll, describe, expect, it } from 'vitest';
import { PatternLibrary } from '../../packages/render/layer/patterns.ts';
import { canvas, openSite, type Site, sum, times } from './styles-site.ts';

const TILE = { z: 8, x: 70, y: 100 };
const { point, line, box } = canvas(TILE);

let site: Site;
beforeAll(async () => {
  site = await openSite();
});

describe('symbol', () => {
  const towns = [
    [45.3, 50.9, 400],
    [140.6, 45.2, 100],
    [50.1, 150.4, 25],
  ];
  const STYLE = 'mode=symbol&field=value&domain=0,400&radius=20&fill=000&width=0';
  const circleNear = (image, [x, y]) => {
    const pixels = times(3600, (i) => [Math.floor(x) - 30 + (i % 60), Math.floor(y) - 30 + Math.floor(i / 60)]);
    const moment = (of) => sum(pixels.map((pixel) => (of(pixel) * image.alpha(...pixel)) / 255));
    const area = moment(() => 1);
    return { area, x: moment(([px]) => px + 0.5) / area, y: moment(([, py]) => py + 0.5) / area };
  };
  beforeAll(() => {
    const pair = [point([165, 170], { value: 150 }), point([185, 170], { value: 50 })];
    const features = [...towns.map(([x, y, value]) => point([x, y], { value })), ...pair];
    return site.index('towns', features, { fields: ['value:number'] });
  });

  it('gives a lone point, and a cluster at its centre of mass, an area in proportion to the field', async () => {
    const image = await site.tile('towns', TILE, STYLE);
    for (const [x, y, value] of [...towns, [170, 170, 200]]) {
      const circle = circleNear(image, [x, y]);
      expect(circle.area / (Math.PI * value)).toBeCloseTo(1, 1.7);
      expect(Math.hypot(circle.x - x, circle.y - y)).toBeLessThan(0.71);
    }
  });

  it('covers a polygon with circles for its value', async () => {
    const plots = [box(0.5, 0.5, 127.5, 255.5, { value: 100 }), box(128.5, 0.5, 255.5, 255.5, { value: 25 })];
    await site.index('plots', plots, { fields: ['value:number'] });
    const image = await site.tile('plots', TILE, 'mode=symbol&field=value&size=64&radius=20&fill=000&width=0');
    const circles = [circleNear(image, [96, 96]), circleNear(image, [160, 96])];
    expect(circles.map(({ area, x }) => [Math.round(Math.sqrt(area / Math.PI)), Math.round(x)])).toEqual([
      [20, 96],
      [10, 160],
    ]);
  });

  it('draws classes with the radii of its legend', async () => {
    const { entries } = await site.json(`/towns/legend.json?z=8&${STYLE}&breaks=25,300`);
    expect(entries.map(({ radius }) => radius)).toEqual([4, 12, 20]);
    const image = await site.tile('towns', TILE, `${STYLE}&breaks=25,300`);
    expect(towns.map((town) => Math.round(Math.sqrt(circleNear(image, town).area / Math.PI)))).toEqual([20, 12, 4]);
  });
});

describe('blend', () => {
  const [red, blue] = [
    [200, 100, 50],
    [60, 120, 240],
  ];
  const multiply = (a, b) => (a * b) / 255;
  const screen = (a, b) => a + b - (a * b) / 255;
  const at = [100.5, 100.5];
  const across = [
    [0, 100.5],
    [200, 100.5],
  ];

  describe.each([
    ['multiply', multiply],
    ['screen', screen],
  ])('%s', (blend, formula) => {
    const stacked = (...layers) => [
      ...times(3, (i) => expect.closeTo(layers.map((layer) => layer[i]).reduce(formula), -0.1)),
      255,
    ];

    it.each([
      ['points', (kind) => point(at, { kind })],
      ['lines', (kind) => line(across, { kind })],
      ['polygons', (kind) => box(50, 50, 150, 150, { kind })],
    ])('stacks three %s by its formula', async (kinds, make) => {
      await site.index(kinds, ['a', 'a', 'b'].map(make), { fields: ['kind:category'] });
      const pixel = async (style, y = 102) => (await site.tile(kinds, TILE, `blend=${blend}&${style}`)).rgba(100, y);
      const wide = 'radius=4&width=8';
      expect(await pixel(`color=c86432&fill=c86432&${wide}`)).toEqual(stacked(red, red, red));
      expect(await pixel('mode=presence&color=c86432', 100)).toEqual(stacked(red, red, red));
      expect(await pixel(`mode=category&field=kind&colors=a:c86432,b:3c78f0&${wide}`)).toEqual(stacked(red, red, blue));
    });

    it('stacks symbols', async () => {
      await site.index('pair', [point([90, 100]), point([100, 100])]);
      const image = await site.tile('pair', TILE, `mode=symbol&domain=0,1&fill=c86432&width=0&blend=${blend}`);
      expect(image.rgba(95, 100)).toEqual(stacked(red, red));
    });
  });
});

describe('auto', () => {
  it('is heat while points crowd, and shape from one zoom on', async () => {
    // 4 px apart at zoom 8, so a square of 8 px first holds only one of them at zoom 9.
    await site.index(
      'lattice',
      times(4096, (i) => point([2 + 4 * (i % 64), 2 + 4 * (i >> 6)])),
    );
    expect(await site.json('/lattice/legend.json?mode=auto&z=8')).toMatchObject({ mode: 'heat', switch: 9 });
    for (const [address, style] of [
      ['8/70/100', 'mode=heat'],
      ['9/140/200', ''],
    ]) {
      expect(await site.body(`/lattice/${address}.png?mode=auto`)).toEqual(
        await site.body(`/lattice/${address}.png?${style}`),
      );
    }
  });
});

describe('pattern', () => {
  beforeAll(() => site.index('field', [box(-20, -20, 300, 300, { kind: 'a' })], { fields: ['kind:category'] }));

  it.each([
    ['hatch', 1 / 4],
    ['backhatch', 1 / 4],
    ['horizontal', 1 / 4],
    ['vertical', 1 / 4],
    ['grid', 1 - (7 / 8) ** 2],
    ['crosshatch', 1 - (13 / 16) ** 2],
    ['dots', (2 * Math.PI * 1.25 ** 2) / 64],
  ])('%s inks its share of a polygon', async (pattern, share) => {
    expect((await site.tile('field', TILE, `pattern=${pattern}`)).ink() / 256 ** 2).toBeCloseTo(share, 2);
  });

  it('draws a stored PNG in its own colours, or as the stencil of a category', async () => {
    const image = Object.assign(new PNG({ width: 2, height: 1 }), { data: Buffer.from('0a141eff00000000', 'hex') });
    await new PatternLibrary(site.store).add('pins', PNG.sync.write(image));
    const own = await site.tile('field', TILE, 'pattern=pins');
    const stencil = await site.tile('field', TILE, 'mode=category&field=kind&colors=a:red&pattern=pins');
    expect([own.hex(8, 8), own.alpha(9, 8), stencil.hex(8, 8), stencil.alpha(9, 8)]).toEqual([
      '#0a141e',
      0,
      '#ff0000',
      0,
    ]);
  });
});

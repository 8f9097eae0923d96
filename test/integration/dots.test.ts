// The styles that draw each feature from the leaves: dot density, and one symbol for each feature.
import { beforeAll, describe, expect, it } from 'vitest';
import { Catalogue } from '../../packages/dataset/read/catalogue.ts';
import { placeDots } from '../../packages/render/dots/dot-map.ts';
import { boxRing, canvas, feature, openSite, type Site, times } from './styles-site.ts';

const TILE = { z: 9, x: 0, y: 140 };
const UNITS_PER_PIXEL = 2 ** (24 - TILE.z);
const { place, point, polygon, box } = canvas(TILE);

const wavy = (x, y, radius) => [
  ...times(60, (i) => {
    const [angle, length] = [(i * Math.PI) / 30, radius * (1 + 0.3 * Math.sin(i))];
    return [x + length * Math.cos(angle), y + length * Math.sin(angle)];
  }),
  [x + radius, y],
];

/** Each has its polygons' rings in pixels. They do not overlap, and the first crosses the antimeridian. */
const AREAS = [
  { people: 4000, polygons: [[wavy(0, 60, 40), wavy(0, 60, 15)]] },
  { people: 1234, polygons: [[wavy(120, 60, 30)], [boxRing(900, 700, 930, 730)]] },
  {
    people: 17,
    polygons: [
      [
        [
          [60, 130],
          [250, 250],
          [61, 130],
          [60, 130],
        ],
      ],
    ],
  },
  { people: 4, polygons: [[boxRing(200, 10, 250, 40)]] },
  { people: -50, polygons: [[boxRing(200, 50, 250, 80)]] },
  { people: null, polygons: [[boxRing(200, 90, 250, 120)]] },
];
const areas = AREAS.map(({ people, polygons }) =>
  feature(
    'MultiPolygon',
    polygons.map((rings) => rings.map((ring) => ring.map(place))),
    { people },
  ),
);

const contains = ({ polygons }, [x, y]) =>
  polygons.flat().flatMap((ring) =>
    ring.slice(1).filter(([bx, by], i) => {
      const [ax, ay] = ring[i];
      return ay > y !== by > y && x < ax + ((y - ay) * (bx - ax)) / (by - ay);
    }),
  ).length %
    2 ===
  1;

let site: Site;
beforeAll(async () => {
  site = await openSite();
  await site.index('areas', areas, { fields: ['people:number'] });
  await site.index('split', areas.slice(1).toReversed(), { fields: ['people:number'], leafSize: 16 });
  await site.index('split', areas.slice(0, 1), { append: true });
});

/** In pixels of TILE. A large `vertices` makes the dots be placed region by region. */
async function dotsOf(name, per, tile = TILE, vertices = 0) {
  const catalogue = new Catalogue(site.store);
  const dots = await placeDots(catalogue.view({ ...(await catalogue.open(name)).manifest, vertices }), tile, 0, per);
  return times(dots.length / 2, (i) => [
    (dots[2 * i] | 0) / UNITS_PER_PIXEL,
    dots[2 * i + 1] / UNITS_PER_PIXEL - 256 * TILE.y,
  ]);
}

describe('dots', () => {
  it('puts the rounded number of dots inside each polygon, and none elsewhere', async () => {
    const dots = await dotsOf('areas', 10);
    expect(AREAS.map((area) => dots.filter((dot) => contains(area, dot)).length)).toEqual([400, 123, 2, 0, 0, 0]);
    expect(dots).toHaveLength(525);
  });

  it('spreads them evenly by area on the ground', async () => {
    const ring = [
      [0, 0],
      [40, 0],
      [40, 80],
      [0, 80],
      [0, 0],
    ];
    await site.index('tall', [feature('Polygon', [ring], { people: 20_000 })], { fields: ['people:number'] });
    const places = (await dotsOf('tall', 1)).map(place);
    const southern = Math.sin(Math.PI / 6) / Math.sin((80 * Math.PI) / 180);
    expect(places.filter(([, lat]) => lat < 30).length / 20_000).toBeCloseTo(southern, 2);
    expect(places.filter(([lon]) => (lon + 360) % 360 < 10).length / 20_000).toBeCloseTo(0.25, 1);
  });

  it('places the same dots whatever the leaves, the segments and the region', async () => {
    const whole = await dotsOf('areas', 10);
    expect(await dotsOf('split', 10)).toEqual(whole);
    // The second polygon has an island beyond the first regions that are tried.
    const near = ([x, y]) => x >= 96 && x < 128 && y >= 32 && y < 64;
    const regional = await dotsOf('split', 10, { z: 12, x: 3, y: 8 * TILE.y + 1 }, 1e6);
    expect(regional.filter(near)).toEqual(whole.filter(near));
    expect(whole.filter(near).length).toBeGreaterThan(10);
  });

  it('reads only the leaves near a tile of a large dataset', async () => {
    const blocks = times(144, (i) =>
      box(100 * (i % 12), 100 * Math.floor(i / 12), 100 * (i % 12) + 20, 100 * Math.floor(i / 12) + 20, { people: 50 }),
    );
    await site.index('blocks', blocks, { fields: ['people:number'], leafSize: 16 });
    const regional = await dotsOf('blocks', 10, { ...TILE, x: 1 }, 1e6);
    const near = ([x, y]) => x >= 256 && x < 512 && y >= 0 && y < 256;
    expect(regional.length).toBeLessThan((144 * 5) / 2);
    expect(regional.filter(near)).toEqual((await dotsOf('blocks', 10)).filter(near));
  });

  it('draws each dot at its place at every zoom, on both sides of the antimeridian', async () => {
    const dots = await dotsOf('areas', 200);
    expect(dots.some(([x]) => x < 0)).toBe(true);
    for (const z of [9, 14]) {
      for (const [x, y] of dots) {
        const [column, row] = [x + 256 * 2 ** TILE.z, y + 256 * TILE.y].map((value) =>
          Math.floor(value * 2 ** (z - TILE.z)),
        );
        const image = await site.tile(
          'areas',
          { z, x: (column >> 8) % 2 ** z, y: row >> 8 },
          'mode=dots&field=people&per=200&radius=2',
        );
        expect(image.alpha(column & 255, row & 255)).toBe(255);
      }
    }
  });

  it('keeps the dots of the features that a filter keeps', async () => {
    const [all, some] = await Promise.all(
      ['', '&filter=people<2000'].map((rest) => site.tile('split', TILE, `mode=dots&field=people&per=10${rest}`)),
    );
    const right = (image) => times(256 * 196, (i) => image.alpha(60 + (i % 196), Math.floor(i / 196)));
    expect(right(some)).toEqual(right(all));
    expect(some.ink()).toBeLessThan(all.ink() / 2);
  });

  it('gives the value of a dot in the legend, and refuses too many dots before reading', async () => {
    expect((await site.json('/areas/legend.json?mode=dots&field=people&per=250')).entries).toMatchObject([
      { label: '1 dot = 250', value: 250 },
    ]);
    expect((await site.json('/areas/legend.json?mode=dots&field=people')).entries[0].value).toBe(1);
    const refusal = await site.refusal('/areas/legend.json?mode=dots&field=people&per=0.001');
    expect(refusal).toMatchObject({ status: 400, parameter: 'per', allowed: '0.002 or more' });
  });
});

describe('a symbol for each feature', () => {
  const STYLE = 'mode=symbol&each=true&field=people&domain=1,100&radius=10&width=0&fill=000';

  it('is drawn once, inside a polygon that does not hold its own centre', async () => {
    const corners = [
      [20, 20],
      [220, 20],
      [220, 220],
      [180, 220],
      [180, 60],
      [20, 60],
      [20, 20],
    ];
    const features = [
      polygon([corners], { people: 100 }),
      ...times(30, (i) => box(i, 240, i + 0.5, 241, { people: null })),
    ];
    await site.index('hook', features, { fields: ['people:number'], leafSize: 16 });
    const image = await site.tile('hook', TILE, STYLE);
    expect(image.ink() / (Math.PI * 100)).toBeCloseTo(1, 1);
    const inked = times(256 * 256, (i) => [i & 255, i >> 8]).filter(([x, y]) => image.alpha(x, y) > 0);
    expect(inked.every((pixel) => contains({ polygons: [[corners]] }, pixel))).toBe(true);
  });

  it('keeps near points apart, with areas in proportion, across the antimeridian and under a filter', async () => {
    const features = [
      point([100, 100], { people: 25 }),
      point([112, 100], { people: 25 }),
      point([0, 50], { people: 100 }),
    ];
    await site.index('towns', features, { fields: ['people:number'] });
    const ink = async (tile, rest = '') => (await site.tile('towns', tile, STYLE + rest)).ink() / Math.PI;
    expect(await ink(TILE)).toBeCloseTo(100, -0.5);
    expect(await ink({ ...TILE, x: 511 })).toBeCloseTo(50, -0.5);
    expect(await ink(TILE, '&filter=people>50')).toBeCloseTo(50, -0.5);
  });

  it('is refused where there are too many', async () => {
    await site.index(
      'crowd',
      times(2000, (i) => point([i / 10, 9], { people: 1 })),
      { fields: ['people:number'] },
    );
    const refusal = await site.refusal('/crowd/0/0/0.png?mode=symbol&each=true&radius=64');
    expect(refusal).toMatchObject({ status: 400, parameter: 'each' });
  });
});

import { beforeAll, describe, expect, test } from 'vitest';
import { ROW_WORDS, SAMPLE_SIDE } from '../../packages/core/raster/grid.ts';
import { Catalogue } from '../../packages/dataset/read/catalogue.ts';
import { generalizedGrid } from '../../packages/generalize/query/grid.ts';
import { counties, countries, rectangle } from './generalized-maps.ts';
import { canvas, lonLat, openSite } from './styles-site.ts';

const WORLD = 'bbox=-180,-85,180,85';
const EUROPE = { z: 3, x: 4, y: 2 };
const TILE = { z: 6, x: 33, y: 21 };
let site: Awaited<ReturnType<typeof openSite>>;
const gridOf = async (name, tile, detail, meter?) =>
  generalizedGrid(
    await new Catalogue(site.store).open(name, undefined, meter),
    tile,
    { planes: ['lines', 'fill'] },
    detail,
  );

/** The columns and rows at which two pictures differ. */
function differences(a, b) {
  const found = [];
  for (let i = 0; i < a.width * a.height; i++) {
    if (a.data.readUInt32LE(4 * i) !== b.data.readUInt32LE(4 * i)) found.push([i % a.width, Math.floor(i / a.width)]);
  }
  return found;
}

beforeAll(async () => {
  site = await openSite();
  await site.index('world', countries(), { generalize: 'dp', fields: ['name:category', 'row:number'] });
  await site.index('counties', counties(), { generalize: 'gap', fields: ['state:category', 'row:number'] });
  await site.index('plain', [rectangle(0, 0, 1, 1)]);
});

describe('tiles', () => {
  test.each([
    ['world', EUROPE, { simplify: 3 }],
    ['world', { z: 4, x: 8, y: 4 }, { simplify: 6, lens: { lon: 22, lat: 60, metres: 300_000 } }],
    ['world', { z: 2, x: 3, y: 1 }, { simplify: 4, lens: { lon: 179, lat: 63, metres: 400_000 } }],
    ['counties', { z: 4, x: 3, y: 6 }, { merge: 200 }],
  ])('%s at %j with %j draws its halo as the next tile draws itself', async (name, tile, detail) => {
    const next = { ...tile, x: (tile.x + 1) % 2 ** tile.z };
    const [west, east] = [await gridOf(name, tile, detail), await gridOf(name, next, detail)];
    for (const plane of ['lines', 'fill']) {
      // The two Grids share 32 pixels, which are 4 words of each row.
      const strip = (grid, word) =>
        Array.from({ length: 4 * SAMPLE_SIDE }, (_, i) => grid[plane][(i >> 2) * ROW_WORDS + word + (i & 3)]);
      expect(strip(west, 32).some(Boolean)).toBe(true);
      expect(strip(west, 32)).toEqual(strip(east, 0));
    }
  });

  test.each(['mode=shape', 'mode=category&field=name', 'mode=choropleth&field=row'])(
    'with %s a lens shows the plain tile inside, and the simplified one far away',
    async (style) => {
      const [lon, lat] = lonLat(3, 4 * 256 + 50, 2 * 256 + 60);
      const metres = (30 * 40_075_016 * Math.cos((lat * Math.PI) / 180)) / 2048;
      const plain = await site.tile('world', EUROPE, style);
      const simple = await site.tile('world', EUROPE, `${style}&simplify=4`);
      const lens = await site.tile('world', EUROPE, `${style}&simplify=4&lens=${lon},${lat},${metres}`);
      const distances = (a, b) => differences(a, b).map(([x, y]) => Math.hypot(x + 0.5 - 50, y + 0.5 - 60));
      expect(Math.min(...distances(simple, plain))).toBeLessThan(20);
      expect(Math.min(...distances(lens, plain))).toBeGreaterThan(28);
      expect(Math.max(...distances(lens, simple))).toBeLessThan(130);
    },
  );

  test('a cold tile takes three reads, and one more with a lens', async () => {
    for (const [detail, reads] of [
      [{ simplify: 1 }, 3],
      [{ simplify: 1, lens: { lon: 10, lat: 50, metres: 1e5 } }, 4],
    ]) {
      const meter = { reads: 0, bytes: 0 };
      await gridOf('world', EUROPE, detail, meter);
      expect(meter.reads).toBe(reads);
    }
  });

  test('a tile deep inside a polygon is filled, with no outline', async () => {
    for (const [name, query, tile] of [
      ['world', 'simplify=2', { z: 20, x: 750_000, y: 300_000 }],
      ['counties', 'merge=1000', { z: 20, x: 233_000, y: 400_000 }],
    ]) {
      const picture = await site.tile(name, tile, `${query}&fill=f00&color=00f`);
      expect(new Set(new Uint32Array(Uint8Array.from(picture.data).buffer))).toEqual(new Set([0xff0000ff]));
    }
  });

  test('merging fills exactly the same ground, and only takes outlines away', async () => {
    const tile = { z: 5, x: 8, y: 12 };
    const [fine, merged] = [
      await gridOf('counties', tile, { merge: 0.01 }),
      await gridOf('counties', tile, { merge: 900 }),
    ];
    expect(merged.fill.every((word, i) => word === fine.fill[i])).toBe(true);
    expect(merged.lines.every((word, i) => (word & ~fine.lines[i]) === 0)).toBe(true);
    expect(merged.lines.filter(Boolean).length).toBeLessThan(0.5 * fine.lines.filter(Boolean).length);
  });

  test('a region takes the values that cover most of it, and counts still speak of all', async () => {
    const { box } = canvas(TILE);
    const features = [box(20, 20, 120, 120, { kind: 'a', n: 1 }), box(120, 20, 130, 120, { kind: 'b', n: 9 })];
    await site.index('pair', features, { generalize: 'gap', fields: ['kind:category', 'n:number'] });
    for (const style of [
      'mode=category&field=kind&colors=a:f00,b:00f',
      'mode=choropleth&field=n&ramp=f00,00f&breaks=5',
    ]) {
      expect((await site.tile('pair', TILE, `${style}&merge=900`)).hex(125, 60)).toBe('#0000ff');
      expect((await site.tile('pair', TILE, `${style}&merge=1100`)).hex(125, 60)).toBe('#ff0000');
    }
    expect((await site.library.info('pair')).features).toBe(2);
  });

  test('a road in short pieces outlasts a longer side street', async () => {
    const { line } = canvas(TILE);
    const road = Array.from({ length: 20 }, (_, i) =>
      line([
        [20 + 10 * i, 100.5],
        [30 + 10 * i, 100.5],
      ]),
    );
    await site.index(
      'roads',
      [
        ...road,
        line([
          [100, 100.5],
          [100, 150],
        ]),
      ],
      { generalize: 'gap' },
    );
    const inkAt = async (merge) => {
      const picture = await site.tile('roads', TILE, `merge=${merge}&width=3`);
      return [picture.alpha(55, 100), picture.alpha(100, 130)];
    };
    expect([await inkAt(2400), await inkAt(2500), await inkAt(40_100)]).toEqual([
      [255, 255],
      [255, 0],
      [0, 0],
    ]);
  });

  test('points in a mixed dataset show as they do in the plain tile', async () => {
    const { point, line } = canvas(TILE);
    const zigzag = Array.from({ length: 50 }, (_, i) => [5 * i, 200 + 3 * (i % 2)]);
    const features = [
      point([40.99, 40.99], { kind: 'a' }),
      point([90.3, 60], { kind: 'b' }),
      line(zigzag, { kind: 'a' }),
    ];
    await site.index('mixed', features, { generalize: 'vw', fields: ['kind:category'] });
    for (const style of ['radius=5', 'mode=category&field=kind&radius=5', 'radius=5&blend=multiply&opacity=0.5']) {
      const simple = await site.tile('mixed', TILE, `${style}&simplify=16`);
      const rows = differences(simple, await site.tile('mixed', TILE, style)).map(([, y]) => y);
      expect(simple.alpha(90, 60)).toBeGreaterThan(0);
      expect(Math.min(...rows)).toBeGreaterThan(190);
      expect(Math.max(...rows)).toBeGreaterThan(190);
    }
  });

  test.each([
    ['plain', 'simplify=1', '--generalize dp'],
    ['plain', 'merge=0', '--generalize gap'],
    ['world', 'merge=10', '--generalize gap'],
    ['counties', 'lens=0,0,100', '--generalize dp'],
  ])('%s refuses %s and names the flag', async (name, query, flag) => {
    for (const url of [`/${name}/0/0/0.png?${query}`, `/${name}/features?${WORLD}&${query}`]) {
      expect(await site.refusal(url)).toMatchObject({
        status: 400,
        error: expect.stringContaining(flag.split(' ')[0]),
      });
    }
    expect((await site.refusal(`/${name}/0/0/0.png?${query}`)).error).toContain(flag);
  });
});

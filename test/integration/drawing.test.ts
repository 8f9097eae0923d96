import { beforeAll, describe, expect, it } from 'vitest';
import { seededRandom } from '../bench/random.ts';
import { boxRing, canvas, feature, openSite, picture, type Site } from './styles-site.ts';

const TILE = { z: 6, x: 20, y: 25 };
const WORLD = { z: 0, x: 0, y: 0 };
const SOLID = 'fill=000&width=0';
const { point, line, polygon, box } = canvas(TILE);

let site: Site;
let made = 0;
beforeAll(async () => {
  site = await openSite();
});

async function draw(features, style, tile = TILE, suffix = '') {
  await site.index(`d${++made}`, features);
  return site.tile(`d${made}`, tile, style, suffix);
}
const again = (style, tile = TILE, suffix = '') => site.tile(`d${made}`, tile, style, suffix);

describe('cases that map tools get wrong', () => {
  it('draws a whole disc across four tiles', async () => {
    const quarters = [await draw([point([255, 255])], 'radius=5')];
    for (const [dx, dy] of [
      [1, 0],
      [0, 1],
      [1, 1],
    ]) {
      quarters.push(await again('radius=5', { z: 6, x: TILE.x + dx, y: TILE.y + dy }));
    }
    const inks = quarters.map((quarter) => quarter.ink());
    expect(Math.min(...inks)).toBeGreaterThan(9);
    expect(inks.reduce((a, b) => a + b) / (Math.PI * 25)).toBeCloseTo(1, 1.7);
  });

  it.each(['', '&blend=multiply'])('leaves no hairline between two half-transparent squares%s', async (blend) => {
    const squares = [box(20, 20, 100.37, 120), box(100.37, 20, 200, 120)];
    const image = await draw(squares, `fill=ff000080&width=0${blend}`);
    expect(new Set(Array.from({ length: 170 }, (_, i) => image.hex(25 + i, 60)))).toEqual(new Set(['#ff000080']));
  });

  it('keeps a hole that is wound as its shell is', async () => {
    const image = await draw([polygon([boxRing(20, 20, 220, 220), boxRing(100, 100, 140, 140)])], SOLID);
    expect([image.alpha(50, 50), image.alpha(120, 120), image.ink()]).toEqual([255, 0, 200 ** 2 - 40 ** 2]);
  });

  it('closes an open ring', async () => {
    const image = await draw([polygon([boxRing(20, 20, 120, 120).slice(0, 4)])], SOLID);
    expect(image.ink()).toBe(100 ** 2);
    expect((await again('fill=none&width=2')).alpha(20, 70)).toBe(255);
  });

  it('fills a bow-tie, and holes that overlap, even-odd', async () => {
    const [a, b, c, d] = boxRing(20, 20, 120, 120);
    const bowTie = await draw([polygon([[a, c, b, d, a]])], SOLID);
    expect([bowTie.alpha(30, 70), bowTie.alpha(110, 70), bowTie.alpha(70, 30)]).toEqual([255, 255, 0]);
    const rings = [boxRing(10, 10, 240, 240), boxRing(50, 50, 130, 130), boxRing(100, 100, 180, 180)];
    const holes = await draw([polygon(rings)], SOLID);
    expect([holes.alpha(70, 70), holes.alpha(115, 115), holes.alpha(160, 160)]).toEqual([0, 255, 0]);
  });

  it('fills a tile deep inside a polygon, with no outline on its border', async () => {
    const deep = { z: 20, x: TILE.x * 2 ** 14 + 8000, y: TILE.y * 2 ** 14 + 8000 };
    const image = await draw([box(10, 10, 240, 240)], 'color=f00&fill=00f&width=6', deep);
    expect(image.data.equals(Buffer.alloc(4 * 256 * 256, '0000ffff', 'hex'))).toBe(true);
  });

  const along = (...lons) => [
    feature(
      'LineString',
      lons.map((lon) => [lon, 0.7]),
    ),
  ];
  const inkedColumns = (image) => [...Array(256).keys()].filter((x) => image.alpha(x, 127) > 0);

  it('wraps a line from 179 to 181, and data in 0 to 360', async () => {
    expect(inkedColumns(await draw(along(179, 181), 'mode=presence', WORLD))).toEqual([0, 255]);
    const [west, east] = [0, 63].map((x) => ({ z: 6, x, y: 31 }));
    expect((await again('width=1', west)).ink()).toBeCloseTo(256 * (64 / 360) + 0.4, 0);
    expect((await again('width=1', east)).ink()).toBeCloseTo(256 * (64 / 360) + 0.4, 0);
    const beyond = await draw(along(200, 350), '', WORLD);
    expect(beyond.data.equals((await draw(along(-160, -10), '', WORLD)).data)).toBe(true);
    expect(beyond.ink()).toBeGreaterThan(100);
  });

  it('draws a line from 179 to -179 the long way, and warns', async () => {
    const { warnings } = await site.index('jump', along(179, -179));
    expect(inkedColumns(await site.tile('jump', WORLD, 'mode=presence'))).toHaveLength(256);
    expect(warnings.join()).toMatch(/\b1\b.*(antimeridian|180)/);
  });

  it('does not warn of the edge that closes Antarctica, but does of a polar ring that crosses twice', async () => {
    const warningsOf = async (name, ring) =>
      (await site.index(name, [feature('Polygon', [[...ring, ring[0]]])])).warnings;
    const coast = (lat) => [
      [-179.94, lat],
      [-60, -64],
      [60, -66],
      [180, lat],
    ];
    expect([await warningsOf('antarctica', coast(-84.72)), await warningsOf('cut', coast(-80))]).toEqual([[], []]);
    expect(
      (
        await warningsOf('wrangel', [
          [179.9, 71],
          [-179.9, 71],
          [-179.9, 72],
          [179.9, 72],
        ])
      ).join(),
    ).toContain('antimeridian');
  });

  it('cuts a ring that reaches the pole at the limit of the map', async () => {
    const image = await draw([feature('Polygon', [boxRing(-180, 0, 180, -90)])], SOLID, WORLD);
    expect([image.alpha(128, 127), image.alpha(128, 255), image.ink()]).toEqual([0, 255, 128 * 256]);
  });

  it('gives equal counts equal colours in a dense tile and a sparse one, and shows a count of 1', async () => {
    const random = seededRandom(1);
    const crowd = Array.from({ length: 20_000 }, () => point([100 + 100 * random() ** 3, 100 + 100 * random() ** 3]));
    const probes = [10.5, 266.5].flatMap((x) => [point([x, 10.5]), ...Array(3).fill(point([x, 20.5]))]);
    const dense = await draw([...crowd, ...probes], 'mode=density');
    const sparse = await again('mode=density', { ...TILE, x: TILE.x + 1 });
    expect([sparse.hex(10, 10), sparse.hex(10, 20)]).toEqual([dense.hex(10, 10), dense.hex(10, 20)]);
    expect(new Set([dense.hex(10, 10), dense.hex(10, 20), dense.hex(100, 100)]).size).toBe(3);
    expect(dense.alpha(10, 10)).toBe(255);
  });

  it('draws finer detail at @2x', async () => {
    const halves = await draw([point([10.25, 10.25]), box(20.5, 20, 30, 30)], 'mode=presence', TILE, '@2x');
    expect([halves.width, halves.alpha(20, 20), halves.alpha(21, 20), halves.alpha(20, 21)]).toEqual([512, 255, 0, 0]);
    const edge = await again(SOLID, TILE, '@2x');
    expect([edge.alpha(40, 50), edge.alpha(41, 50), (await again(SOLID)).alpha(20, 25)]).toEqual([0, 255, 128]);
  });

  it('serves each tile wholly old or wholly new while a dataset is replaced', async () => {
    const url = `/live/${TILE.z}/${TILE.x}/${TILE.y}.png?${SOLID}`;
    const version = (side) => [box(0, 0, side, side), box(128, 128, 128 + side, 128 + side)];
    await site.index('live', version(10));
    const inks = [picture(await site.body(url)).ink()];
    let replaced = false;
    const replacing = site.index('live', version(20)).then(() => {
      replaced = true;
    });
    do {
      await new Promise(setImmediate);
      inks.push(picture(await site.body(url)).ink());
    } while (!replaced);
    await replacing;
    inks.push(picture(await site.body(url)).ink());
    expect([...new Set(inks)]).toEqual([200, 800]);
  });

  it.each(['', 'mode=presence', 'mode=density', 'mode=heat', 'mode=hex', 'mode=auto'])(
    'shows a polygon far smaller than a pixel with "%s"',
    async (style) => {
      expect((await draw([box(100, 100, 100.01, 100.01)], style, { z: 2, x: 1, y: 1 })).ink()).toBeGreaterThan(0.5);
    },
  );
});

function distanceToPath(x, y, path) {
  let least = Infinity;
  for (let i = 0; i < Math.max(1, path.length - 1); i++) {
    const [ax, ay] = path[i];
    const [bx, by] = path[i + 1] ?? path[i];
    const along = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2) || 0;
    const t = Math.max(0, Math.min(1, along));
    least = Math.min(least, (x - ax - t * (bx - ax)) ** 2 + (y - ay - t * (by - ay)) ** 2);
  }
  return Math.sqrt(least);
}

function isInside(x, y, rings) {
  let inside = false;
  for (const ring of rings) {
    for (let i = 1; i < ring.length; i++) {
      const [[ax, ay], [bx, by]] = [ring[i - 1], ring[i]];
      if (ay > y !== by > y && x < ax + ((y - ay) / (by - ay)) * (bx - ax)) inside = !inside;
    }
  }
  return inside;
}

/**
 * `depth` is how far inside the exact shape a place lies, in pixels. Every sample more than a quarter of a pixel
 * inside must be inked, and none that is as far outside. Returns the pixels that break this, and the exact area.
 */
function compare(image, depth) {
  const scale = image.width / 256;
  const across = 4 / scale;
  const wrong = [];
  let area = 0;
  for (let y = 0; y < image.width; y++) {
    for (let x = 0; x < image.width; x++) {
      const middle = depth((x + 0.5) / scale, (y + 0.5) / scale);
      if (Math.abs(middle) > 1) {
        if (image.alpha(x, y) !== (middle > 0 ? 255 : 0)) wrong.push([x, y]);
        if (middle > 0) area++;
        continue;
      }
      const depths = Array.from({ length: across ** 2 }, (_, i) =>
        depth(x / scale + ((i % across) + 0.5) / 4, y / scale + (Math.floor(i / across) + 0.5) / 4),
      );
      const deeperThan = (limit) => depths.filter((value) => value > limit).length;
      const inked = Math.round((image.alpha(x, y) / 255) * across ** 2);
      if (inked < deeperThan(0.25) || inked > deeperThan(-0.25)) wrong.push([x, y]);
      area += deeperThan(0) / across ** 2;
    }
  }
  return { wrong, area };
}

describe("agreement with HiVision's exact tests to a quarter of a pixel", () => {
  const randomPaths = (seed, paths, vertices) => {
    const random = seededRandom(seed);
    const place = () => [-40 + 336 * random(), -40 + 336 * random()];
    return Array.from({ length: paths }, () => Array.from({ length: vertices }, place));
  };
  const nearest = (x, y, paths) => paths.reduce((least, path) => Math.min(least, distanceToPath(x, y, path)), Infinity);
  const expectAgreement = (image, depth) => {
    const { wrong, area } = compare(image, depth);
    expect(wrong).toEqual([]);
    expect(area).toBeGreaterThan(100);
    expect(Math.abs(image.ink() / area - 1)).toBeLessThan(0.08);
  };

  it.each([
    [1, ''],
    [1.5, '@2x'],
    [2.7, ''],
    [4, ''],
    [13, ''],
    [30, ''],
  ])('holds for lines of width %f%s', async (width, suffix) => {
    const paths = randomPaths(10 * width, 4, 4);
    const image = await draw(
      paths.map((path) => line(path)),
      `width=${width}`,
      TILE,
      suffix,
    );
    expectAgreement(image, (x, y) => width / 2 - nearest(x, y, paths));
  });

  it.each([1.5, 4.2, 15])('holds for points of radius %f', async (radius) => {
    const paths = randomPaths(10 * radius, 40, 1);
    const image = await draw(
      paths.map(([at]) => point(at)),
      `radius=${radius}`,
    );
    expectAgreement(image, (x, y) => radius - nearest(x, y, paths));
  });

  it.each([1, 2, 3, 4])(
    'holds for polygons that cross themselves, their holes and each other (seed %i)',
    async (seed) => {
      const rings = randomPaths(seed, 4, 5).map((ring) => [...ring, ring[0]]);
      const polygons = [rings.slice(0, 2), rings.slice(2)];
      const image = await draw(
        polygons.map((shape) => polygon(shape)),
        SOLID,
      );
      const side = (x, y) => (polygons.some((shape) => isInside(x, y, shape)) ? 1 : -1);
      expectAgreement(image, (x, y) => side(x, y) * nearest(x, y, rings));
    },
  );
});

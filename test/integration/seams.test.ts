// A seam is anything in a picture that depends on where the tiles' edges fall. So the same data is drawn twice: across
// the corner of four tiles, and moved into the middle of one tile. The two pictures must be the same.
import { PNG } from 'pngjs';
import { beforeAll, describe, expect, it } from 'vitest';
import { PatternLibrary } from '../../packages/render/layer/patterns.ts';
import { seededRandom } from '../bench/random.ts';
import { canvas, openSite, type Site } from './styles-site.ts';

const Z = 7;
/** At this corner four tiles meet at every zoom, so that styles which read a lower zoom cross an edge there too. */
const CORNER = { z: Z, x: 64, y: 64 };
const ANTIMERIDIAN = { z: Z, x: 0, y: 64 };

/** Features around (0, 0), which are moved by (dx, dy). Vertices keep clear of the lattice, so rounding cannot differ. */
function scene(kind, tile, dx = 0, dy = 0) {
  const random = seededRandom(7);
  const { point, line, polygon } = canvas(tile);
  const snap = (value) => Math.round(value * 8) / 8 + 1 / 32 + random() / 16;
  const near = ([x, y], spread) => [snap(x + spread * (2 * random() - 1)), snap(y + spread * (2 * random() - 1))];
  return Array.from({ length: kind === 'points' ? 500 : 40 }, () => {
    const properties = { kind: 'abcd'[Math.floor(4 * random() ** 2)], value: Math.floor(1 + 99 * random()) / 10 };
    const centre = near([dx, dy], 90 * random());
    const path = Array.from({ length: 3 }, () => near(centre, 35));
    if (kind === 'points') return point(centre, properties);
    return kind === 'lines' ? line(path, properties) : polygon([[...path, path[0]]], properties);
  });
}

const FIELDS = ['kind:category', 'value:number'];
const HEAT = 'mode=heat&domain=1,200';
const SYMBOL = 'mode=symbol&domain=1,300';
const EVERY_KIND = [
  '',
  'radius=15&width=30&color=0008',
  'blend=multiply&radius=4&width=4&color=80c0f0',
  'mode=presence&min=2&spread=3',
  'mode=density&scale=log&domain=1,9&spread=8',
  `${HEAT}&radius=7`,
  HEAT,
  `${HEAT}&radius=100&field=value`,
  `${SYMBOL}&field=value&size=64&radius=64`,
  'mode=category&field=kind',
  'mode=category&field=kind&only=b,c&radius=15&width=30',
  'mode=category&field=kind&blend=screen',
  'mode=choropleth&field=value&breaks=jenks&radius=6&width=3',
];
const MARKED = [
  'marker=star&radius=15',
  'mode=category&field=kind&markers=a:square,b:cross&radius=15',
  `${SYMBOL}&each=true&marker=triangle`,
];
const STYLES = {
  points: [...EVERY_KIND, ...MARKED, SYMBOL, `${SYMBOL}&size=8&breaks=2,4`],
  lines: EVERY_KIND,
  polygons: [...EVERY_KIND, 'pattern=crosshatch', 'pattern=dots', 'mode=category&field=kind&pattern=hatch'],
};
const CASES = Object.entries(STYLES).flatMap(([kind, styles]) => styles.map((style) => [kind, style]));

let site: Site;
beforeAll(async () => {
  site = await openSite();
  for (const kind of Object.keys(STYLES)) {
    await site.index(`${kind}-corner`, scene(kind, CORNER), { fields: FIELDS });
    await site.index(`${kind}-paged`, scene(kind, CORNER), { fields: FIELDS, leafSize: 32 });
    await site.index(`${kind}-wrapped`, scene(kind, ANTIMERIDIAN), { fields: FIELDS });
    await site.index(`${kind}-middle`, scene(kind, CORNER, 128, 128), { fields: FIELDS });
  }
});

/** The square of one tile's size that is centred on a tile's top left corner. */
async function aroundCorner(name, { z, x, y }, style, suffix = '') {
  const side = suffix ? 512 : 256;
  const joined = new PNG({ width: side, height: side });
  for (const part of [0, 1, 2, 3]) {
    const [right, lower] = [part & 1, part >> 1];
    const tile = await site.tile(name, { z, x: (x - 1 + right + 2 ** z) % 2 ** z, y: y - 1 + lower }, style, suffix);
    const half = side / 2;
    PNG.bitblt(tile, joined, half * (1 - right), half * (1 - lower), half, half, half * right, half * lower);
  }
  return joined.data;
}

function expectSame(found, expected) {
  let [inked, different] = [0, 0];
  for (let at = 0; at < found.length; at += 4) {
    if (expected[at + 3] > 0) inked++;
    if (found.readInt32LE(at) !== expected.readInt32LE(at)) different++;
  }
  expect(inked).toBeGreaterThan(200);
  expect(different).toBe(0);
}

describe.each(CASES)('%s with "%s"', (kind, style) => {
  it('joins across four tiles, from leaves and from pages, and across the antimeridian', async () => {
    const whole = (await site.tile(`${kind}-middle`, CORNER, style)).data;
    expectSame(await aroundCorner(`${kind}-corner`, CORNER, style), whole);
    expectSame(await aroundCorner(`${kind}-paged`, CORNER, style), whole);
    expectSame(await aroundCorner(`${kind}-wrapped`, ANTIMERIDIAN, style), whole);
  });
});

describe('at @2x', () => {
  it.each(['width=3', 'mode=density&domain=1,9&scale=log&spread=2', HEAT, 'mode=category&field=kind&width=5'])(
    '"%s" joins across four tiles',
    async (style) => {
      const whole = (await site.tile('polygons-middle', CORNER, style, '@2x')).data;
      expectSame(await aroundCorner('polygons-paged', CORNER, style, '@2x'), whole);
    },
  );
});

describe('mode=auto', () => {
  it.each([Z, Z + 1])('joins across four tiles when it switches at zoom %i', async (zoom) => {
    const style = `mode=auto&switch=${zoom}`;
    const heat = await site.json(`/points-corner/legend.json?z=${Z}&${style}`);
    const plain = zoom === Z ? '' : 'mode=heat';
    expect(heat.mode).toBe(zoom === Z ? 'shape' : 'heat');
    expectSame(await aroundCorner('points-corner', CORNER, style), await aroundCorner('points-corner', CORNER, plain));
  });
});

describe('a stored pattern', () => {
  it('runs on across tiles though its size does not divide them', async () => {
    const image = new PNG({ width: 7, height: 5 });
    for (let i = 0; i < 35; i++) image.data.set([30 * (i % 7), 50 * Math.floor(i / 7), 0, 255], 4 * i);
    await new PatternLibrary(site.store).add('weave', PNG.sync.write(image));
    await site.index('sheet', [canvas(CORNER).box(-300, -300, 300, 300)]);
    const expected = Buffer.alloc(4 * 256 * 256);
    const start = 256 * 64 - 128;
    for (let i = 0; i < 256 * 256; i++) {
      expected.set([30 * ((start + (i % 256)) % 7), 50 * ((start + (i >> 8)) % 5), 0, 255], 4 * i);
    }
    expectSame(await aroundCorner('sheet', CORNER, 'pattern=weave'), expected);
  });
});

// No move maps the hexagons onto themselves, so these are checked whole: each must have one colour on all its tiles.
describe.each([
  ['corner', CORNER],
  ['paged', CORNER],
  ['wrapped', ANTIMERIDIAN],
])('hexagons of points-%s', (name, corner) => {
  it.each([9, 20, 75])('of size %i are whole and of one colour', async (size) => {
    const joined = await aroundCorner(`points-${name}`, corner, `mode=hex&size=${size}&gap=0&scale=log&domain=1,200`);
    const world = 256 * 2 ** Z;
    const width = world / Math.round(world / size);
    const height = (width * Math.sqrt(3)) / 2;
    const colours = new Map();
    // Every third pixel, which meets each row and each column.
    for (let i = 0; i < 256 * 256; i += 3) {
      const [x, y] = [256 * corner.x - 127.5 + (i % 256), 256 * corner.y - 127.5 + (i >> 8)];
      const [first, second] = [-1, 0, 1]
        .flatMap((dy) => [-1, 0, 1].map((dx) => [Math.floor(x / width) + dx, Math.round(y / height) + dy]))
        .map(([column, row]) => ({
          id: `${column},${row}`,
          distance: Math.hypot((column + 0.5 + (row % 2) / 2) * width - x, row * height - y),
        }))
        .sort((a, b) => a.distance - b.distance);
      if (second.distance - first.distance < 1e-3) continue;
      colours.set(first.id, (colours.get(first.id) ?? new Set()).add(joined.readInt32LE(4 * i)));
    }
    expect([...colours].filter(([, seen]) => seen.size > 1)).toEqual([]);
    expect(new Set([...colours.values()].flatMap((seen) => [...seen])).size).toBeGreaterThan(4);
  });
});

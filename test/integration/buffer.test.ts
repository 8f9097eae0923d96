// Buffers are compared with distances from GeographicLib, which shares no code with the renderer.
import geodesic from 'geographiclib-geodesic';
import { beforeAll, describe, expect, it } from 'vitest';
import { latToY, lonToX } from '../../packages/core/geo/mercator.ts';
import { createHandler } from '../../packages/http/service/handler.ts';
import { seededRandom } from '../bench/random.ts';
import { canvas, feature, lonLat, ORIGIN, openSite, picture, type Site, times } from './styles-site.ts';

const { WGS84, DISTANCE } = geodesic.Geodesic;
const between = (a, b) => WGS84.Inverse(a[1], a[0], b[1], b[0], DISTANCE).s12;

/** A position in index units, where the index stores it. Its longitude may pass the antimeridian. */
const stored = ([lon, lat]) => [lonToX(lon), latToY(lat)];
const degrees = ([x, y]) => lonLat(24, x, y);

function toEdge(place, a, b) {
  const at = (t) => between(place, degrees([a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1])]));
  let [low, high] = [0, 1];
  for (let step = 0; step < 14; step++) {
    const middle = (low + high) / 2;
    if (at(middle) < at(middle + 1e-5)) high = middle;
    else low = middle;
  }
  return at((low + high) / 2);
}

function isInside([x, y], ring) {
  const crosses = (a, b, at) => a[1] > y !== b[1] > y && at < a[0] + ((y - a[1]) * (b[0] - a[0])) / (b[1] - a[1]);
  return [-1, 0, 1].some((lap) => ring.slice(1).filter((b, i) => crosses(ring[i], b, x + lap * 2 ** 32)).length % 2);
}

/** Metres from a place to the nearest feature. */
function distanceTo(features, place) {
  const distances = features.flatMap(({ geometry: { type, coordinates } }) => {
    if (type === 'Point') return between(place, degrees(stored(coordinates)));
    const path = (type === 'Polygon' ? coordinates[0] : coordinates).map(stored);
    if (type === 'Polygon' && isInside(stored(place), path)) return 0;
    return path.slice(1).map((b, i) => toEdge(place, path[i], b));
  });
  return Math.min(...distances);
}

const tileAt = (lon, lat, z) => ({
  z,
  x: Math.floor(lonToX(lon) / 2 ** (32 - z)),
  y: Math.floor(latToY(lat) / 2 ** (32 - z)),
});

/** Points, a line and a triangle whose buffers each have an edge in the tile. */
function scene(tile, metres, random) {
  const { place } = canvas(tile);
  const around = (spread) => {
    const outward = 2 * Math.PI * random();
    const [lon, lat] = place([128 + 110 * Math.sin(outward), 128 - 110 * Math.cos(outward)]);
    const side = between([lon, lat], place([128, 128]));
    const move = (from, azimuth, length) => {
      const { lon2, lat2 } = WGS84.Direct(
        from[1],
        from[0],
        azimuth,
        length,
        geodesic.Geodesic.STANDARD | geodesic.Geodesic.LONG_UNROLL,
      );
      return [lon2, Math.max(-85, Math.min(85, lat2))];
    };
    const azimuth = (outward * 180) / Math.PI;
    const centre = move([lon, lat], azimuth, metres);
    return spread.map((turn) => (turn === null ? centre : move(centre, azimuth + turn, Math.min(side, 3e5))));
  };
  const triangle = around([-80, 80, 0]);
  return [
    ...times(4, () => feature('Point', around([null])[0])),
    feature('LineString', around([-88, 85])),
    feature('Polygon', [[...triangle, triangle[0]]]),
  ];
}

/** Checks pixels on both sides of the drawn edge, and others at random. `depth` gives metres inside the true edge. */
function expectEdge(image, tile, depth, random) {
  const { width } = image;
  const pixels = times(width * width, (i) => i);
  const alpha = (i) => image.data[4 * i + 3];
  const onEdge = pixels.filter(
    (i) => i % width > 0 && i >= width && (alpha(i) !== alpha(i - 1) || alpha(i) !== alpha(i - width)),
  );
  expect(onEdge.length).toBeGreaterThan(0);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const nearEdge = times(50, () => pick(onEdge) - pick([0, 1, width, -1, -width])).filter((i) => i < pixels.length);
  const wrong = [];
  for (const pixel of [...nearEdge, ...times(25, () => pick(pixels))]) {
    const [x, y] = [pixel % width, Math.floor(pixel / width)].map((value) => ((value + 0.5) * 256) / width);
    const place = canvas(tile).place([x, y]);
    const inPixels = depth(place) / between(place, canvas(tile).place([x + 256 / width, y]));
    if (Math.abs(inPixels) > 1 && alpha(pixel) !== (inPixels > 0 ? 255 : 0)) wrong.push({ x, y, inPixels });
  }
  expect(wrong).toEqual([]);
}

let site: Site;
beforeAll(async () => {
  site = await openSite();
});

describe('a buffer', () => {
  it.each([
    [100_000, 0, 0, 0],
    [100_000, 1, 20, 80],
    [100_000, 3, 100, -84.9],
    [60_000, 4, 179.99, 70],
    [100_000, 5, -179.99, 84],
    [100_000, 12, 30, 60],
    [100_000, 18, 179.9999, -45],
    [100_000, 22, 5, 0.001],
    [2000, 10, -74, 40],
    [2000, 14, -179.9999, 65],
    [500, 13, 10, 50],
    [500, 20, 10, 50],
    [1, 19, 120, -30],
    [1, 22, 120, -30],
  ])('of %i m at zoom %i near %d, %d is right to within a pixel', async (metres, z, lon, lat) => {
    const random = seededRandom(z + metres);
    const tile = tileAt(lon, lat, z);
    const features = scene(tile, metres, random);
    // Copies of the points make the tree dense down to the last zoom, so that both pages and leaves are searched.
    const copies = features.slice(0, 2).flatMap((point) => times(20, () => point));
    await site.index('scene', [...features, ...copies], { leafSize: 16 });
    for (const suffix of z % 3 === 0 ? ['', '@2x'] : ['']) {
      const image = await site.tile('scene', tile, `mode=buffer&distance=${metres}m&color=000`, suffix);
      expectEdge(image, tile, (place) => metres - distanceTo(features, place), random);
    }
  });

  it('reads little more when a ring of points lies at exactly its distance', async () => {
    const tile = tileAt(8, 47, 18);
    const [lon, lat] = canvas(tile).place([128, 128]);
    const ring = times(3000, (i) => WGS84.Direct(lat, lon, (360 * i) / 3000, 100_020));
    await site.index(
      'ring',
      ring.map(({ lon2, lat2 }) => feature('Point', [lon2, lat2])),
      { leafSize: 500 },
    );
    const query = 'mode=buffer&distance=100km&color=000';
    const path = `/ring/${tile.z}/${tile.x}/${tile.y}.png`;
    const { headers, body } = await createHandler({ store: site.store })({
      method: 'GET',
      path,
      query,
      headers: {},
      origin: ORIGIN,
    });
    const hole = 20 / between([lon, lat], canvas(tile).place([129, 128]));
    expect(256 ** 2 - picture(body).ink()).toBeCloseTo(Math.PI * hole ** 2, -2.5);
    expect(Number(/reads;desc="(\d+)"/.exec(headers['server-timing'])[1])).toBeLessThan(25);
  });

  it('shows every feature, however small the distance is on the map', async () => {
    await site.index('speck', [feature('Point', [3, 3])]);
    expect((await site.tile('speck', { z: 0, x: 0, y: 0 }, 'mode=buffer&distance=1m')).ink()).toBeGreaterThan(0.1);
  });
});

describe('overlays', () => {
  const TILE = tileAt(2, 49, 14);
  const { point, line, box } = canvas(TILE);
  const schools = [point([60, 80], { kind: 'a' }), point([170, 150], { kind: 'a' }), point([270, 20], { kind: 'b' })];
  const roads = [
    line([
      [-50, 40],
      [300, 200],
    ]),
  ];
  const parks = [box(20, 30, 230, 190)];
  beforeAll(async () => {
    await site.index('schools', schools, { fields: ['kind'] });
    await site.index('roads', roads);
    await site.index('parks', parks);
  });

  it('keeps what is near one dataset and not near another', async () => {
    const image = await site.tile('schools', TILE, 'mode=buffer&distance=0.5km&subtract=roads:80m&color=000');
    const depth = (place) => Math.min(500 - distanceTo(schools, place), distanceTo(roads, place) - 80);
    expectEdge(image, TILE, depth, seededRandom(1));
  });

  it('takes polygons as they are, and several overlays at once', async () => {
    const draw = (rest) => site.tile('schools', TILE, `mode=buffer&distance=100km&color=000&${rest}`);
    expect((await draw('intersect=parks')).ink()).toBeCloseTo(210 * 160, 0);
    expect((await draw('subtract=parks')).ink()).toBeCloseTo(256 ** 2 - 210 * 160, 0);
    const [inside, outside] = [
      await draw('intersect=parks,roads:0.1mi'),
      await draw('intersect=parks&subtract=roads:0.1mi'),
    ];
    expect(inside.ink()).toBeGreaterThan(5000);
    expect(inside.ink() + outside.ink()).toBeCloseTo(210 * 160, -1);
  });

  it('filters only the dataset of the URL', async () => {
    const image = await site.tile(
      'schools',
      TILE,
      "mode=buffer&distance=1km&intersect=roads:1km&color=000&filter=kind='b'",
    );
    const depth = (place) => 1000 - Math.max(distanceTo(schools.slice(2), place), distanceTo(roads, place));
    expectEdge(image, TILE, depth, seededRandom(2));
  });

  it('names its conditions in the legend, and pins the overlays and widens the bounds in TileJSON', async () => {
    const style = 'mode=buffer&distance=50km&intersect=parks&subtract=roads:200m';
    const { entries } = await site.json(`/schools/legend.json?${style}`);
    expect(entries[0].label).toBe('Within 50 km of schools and inside parks and not within 200 m of roads');
    const { tiles, bounds } = await site.json(`/schools.json?${style}`);
    const { version } = (await site.json('/roads.json')).pixelquad;
    expect(new URL(tiles[0]).searchParams.get('subtract')).toBe(`roads@${version}:200m`);
    expect(between([2, bounds[1]], [2, bounds[3]])).toBeGreaterThan(100_000);
  });

  it.each([
    ['distance=0.5m', 'distance', /1m to 100km/],
    ['distance=63mi', 'distance', /1m to 100km/],
    ['distance=500', 'distance', /m, km or mi/],
    ['subtract=roads:101km', 'subtract', /100km/],
    ['subtract=roads', 'subtract', /no polygons.*roads:200m/],
    ['intersect=nowhere:1m', 'intersect', /not in this store/],
    ['intersect=parks,parks,parks&subtract=parks,parks', 'subtract', /at most 4/],
  ])('refuses %s', async (query, parameter, message) => {
    const refusal = await site.refusal(`/schools/0/0/0.png?mode=buffer&${query}`);
    expect(refusal).toMatchObject({ status: 400, parameter, error: expect.stringMatching(message) });
  });
});

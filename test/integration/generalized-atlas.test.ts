// The counties and the countries, through the indexer and /features, judged by JSTS.
import Flatbush from 'flatbush';
import Distance from 'jsts/org/locationtech/jts/algorithm/Distance.js';
import Coordinate from 'jsts/org/locationtech/jts/geom/Coordinate.js';
import { beforeAll, describe, expect, test } from 'vitest';
import { counties, countries, pathsOf, toJsts } from './generalized-maps.ts';
import { NO_FAULTS, newFaults, survey } from './generalized-survey.ts';
import { openSite } from './styles-site.ts';

const TOLERANCES = [0.25, 0.5, 1, 1.5, 2.5, 4, 8, 16, 32, 64];
const MAPS = [
  { name: 'counties', load: counties, z: 5, bbox: '-180,-85,180,85', tile: { z: 4, x: 4, y: 6 } },
  { name: 'countries', load: countries, z: 3, bbox: '-180,-85,180,85', tile: { z: 3, x: 4, y: 2 } },
];

const vertexCount = (features) => features.flatMap(({ geometry }) => pathsOf(geometry).flat()).length;

/** The same features in pixels of a zoom. It shares no code with the product. */
function inPixels(features, z) {
  const project = (position) => {
    if (Array.isArray(position[0])) return position.map(project);
    const y = Math.log(Math.tan(Math.PI / 4 + (position[1] * Math.PI) / 360)) / (2 * Math.PI);
    return [(position[0] / 360) * 256 * 2 ** z, y * 256 * 2 ** z];
  };
  return features.map((each) => ({
    ...each,
    geometry: { ...each.geometry, coordinates: project(each.geometry.coordinates) },
  }));
}

/** The greatest distance from a vertex of `whole` to the outline of `simple`, where it is less than `radius`. */
function deviation(whole, simple, radius) {
  const segments = pathsOf(simple).flatMap((path) => path.slice(1).map((to, i) => [...path[i], ...to]));
  const index = new Flatbush(segments.length);
  for (const [ax, ay, bx, by] of segments)
    index.add(Math.min(ax, bx), Math.min(ay, by), Math.max(ax, bx), Math.max(ay, by));
  index.finish();
  let greatest = 0;
  for (const [x, y] of pathsOf(whole).flat()) {
    let least = Infinity;
    for (const found of index.search(x - radius, y - radius, x + radius, y + radius)) {
      const [ax, ay, bx, by] = segments[found];
      least = Math.min(
        least,
        Distance.pointToSegment(new Coordinate(x, y), new Coordinate(ax, ay), new Coordinate(bx, by)),
      );
      if (least <= greatest) break;
    }
    greatest = Math.max(greatest, least);
  }
  return greatest;
}

describe.each(MAPS)('$name', ({ load, z, bbox, tile }) => {
  const source = load();
  let site: Awaited<ReturnType<typeof openSite>>;
  let before: ReturnType<typeof survey>;
  let whole = [];
  const featuresOf = async (name, simplify) =>
    (await site.json(`/${name}/features?bbox=${bbox}&z=${z}&simplify=${simplify}`)).features;

  beforeAll(async () => {
    site = await openSite();
    for (const generalize of ['dp', 'vw', 'wm'])
      await site.index(generalize, source, { generalize, fields: ['row:number'] });
    await site.index('plain', source);
    whole = await featuresOf('dp', 0);
    before = survey(whole);
  });

  test('with no tolerance, every feature keeps its area', () => {
    const areas = new Map(whole.map(({ properties, geometry }) => [properties.row, toJsts(geometry).getArea()]));
    const changes = source.map(
      ({ properties, geometry }) => toJsts(geometry).getArea() - (areas.get(properties.row) ?? 0),
    );
    expect(Math.max(...changes.map(Math.abs))).toBeLessThan(1e-4);
  });

  test.each(['dp', 'vw', 'wm'])('%s makes no new crossing, gap or overlap at ten tolerances', async (name) => {
    const counts = [vertexCount(whole)];
    for (const tolerance of TOLERANCES) {
      const features = await featuresOf(name, tolerance);
      expect({ tolerance, ...newFaults(before, survey(features)) }).toEqual({ tolerance, ...NO_FAULTS });
      expect(features.map(({ id }) => id)).toEqual(whole.map(({ id }) => id));
      counts.push(vertexCount(features));
    }
    expect(counts).toEqual(counts.toSorted((a, b) => b - a));
    expect(counts.at(-1)).toBeLessThan(counts[0] / 2);
  });

  test('Douglas-Peucker stays within its tolerance', async () => {
    const exact = inPixels(whole, z);
    for (const tolerance of TOLERANCES) {
      const simple = inPixels(await featuresOf('dp', tolerance), z);
      const greatest = Math.max(
        ...exact.map(({ geometry }, i) => deviation(geometry, simple[i].geometry, 1.01 * tolerance)),
      );
      expect(greatest).toBeLessThanOrEqual(tolerance);
      expect(greatest).toBeGreaterThan(tolerance / 2);
    }
  });

  test.each(['dp', 'vw', 'wm'])('%s with simplify=0 is the plain tile, and with simplify=2 is not', async (name) => {
    const png = (path, query) => site.body(`/${path}/${tile.z}/${tile.x}/${tile.y}.png?${query}`);
    const plain = await png('plain', '');
    expect((await png(name, 'simplify=0')).equals(plain)).toBe(true);
    expect((await png(name, 'simplify=2')).equals(plain)).toBe(false);
  });
});

test('merging the counties keeps their area, opens no gap, and leaves fewer regions as merge rises', async () => {
  const site = await openSite();
  const source = counties();
  await site.index('gap', source, { generalize: 'gap', fields: ['row:number', 'state:category'] });
  const areaOf = (features) => features.reduce((sum, { geometry }) => sum + toJsts(geometry).getArea(), 0);
  const levels = [];
  for (const merge of [0, 10, 30, 100, 300, 1000, 3000, 1e4, 1e5, 1e6]) {
    levels.push((await site.json(`/gap/features?bbox=-180,-85,180,85&z=4&merge=${merge}`)).features);
  }
  const before = survey(levels[0]);
  for (const [step, features] of levels.entries()) {
    expect(areaOf(features) / areaOf(source)).toBeCloseTo(1, 6);
    if (step === 0) continue;
    expect(features.length).toBeLessThan(levels[step - 1].length);
    if (step % 3 === 0) expect(survey(features).gaps).toBeLessThanOrEqual(before.gaps);
  }
  expect(levels.at(-1).length).toBeLessThan(5);
});

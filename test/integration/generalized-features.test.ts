import OverlayOp from 'jsts/org/locationtech/jts/operation/overlay/OverlayOp.js';
import IsValidOp from 'jsts/org/locationtech/jts/operation/valid/IsValidOp.js';
import { beforeAll, describe, expect, test } from 'vitest';
import { Catalogue } from '../../packages/dataset/read/catalogue.ts';
import { planGeneralization } from '../../packages/generalize/build/job.ts';
import { generalizedGrid } from '../../packages/generalize/query/grid.ts';
import { seededRandom } from '../bench/random.ts';
import { countries, featureOf, linesOf, pathsOf, randomLands, rectangle, toJsts } from './generalized-maps.ts';
import { NO_FAULTS, newFaults, survey } from './generalized-survey.ts';
import { openSite } from './styles-site.ts';

const WORLD = 'bbox=-180,-85,180,85';
let site: Awaited<ReturnType<typeof openSite>>;
const gridOf = async (name, tile, detail, meter?) =>
  generalizedGrid(
    await new Catalogue(site.store).open(name, undefined, meter),
    tile,
    { planes: ['lines', 'fill'] },
    detail,
  );

beforeAll(async () => {
  site = await openSite();
  await site.index('world', countries(), { generalize: 'dp', fields: ['name:category'] });
});

describe('/features', () => {
  test('clips to the box as JSTS does, and leaves valid polygons', async () => {
    const lands = randomLands(9, { step: 0.001 });
    await site.index('lands', lands, { generalize: 'dp' });
    const random = seededRandom(3);
    for (let i = 0; i < 25; i++) {
      const size = 0.015 * random() ** 2 + 1e-4;
      const [west, south] = [3 + 0.015 * random(), 40 + 0.015 * random()];
      const bounds = [west, south, west + size, south + size];
      const { features } = await site.json(`/lands/features?bbox=${bounds}`);
      for (const [id, { geometry }] of lands.entries()) {
        const expected = OverlayOp.intersection(toJsts(geometry), toJsts(rectangle(...bounds).geometry));
        const found = features.find((feature) => feature.id === id);
        expect(Math.abs((found ? toJsts(found.geometry).getArea() : 0) - expected.getArea())).toBeLessThan(1e-6 * size);
        expect(!found || IsValidOp.isValid(toJsts(found.geometry))).toBe(true);
      }
    }
  });

  test('a box inside a country is the box, with its fields, wound as RFC 7946 says', async () => {
    const { features } = await site.json('/world/features?bbox=100,60,101,61&z=9&simplify=1');
    expect(features.map(({ properties }) => properties.name)).toEqual(['Russia']);
    const ring = features[0].geometry.coordinates[0].map((position) => position.map((degrees) => +degrees.toFixed(6)));
    expect(ring).toEqual([
      [100, 61],
      [100, 60],
      [101, 60],
      [101, 61],
      [100, 61],
    ]);
  });

  test('gives back coordinates of few decimals as they came, and cuts at the antimeridian', async () => {
    const path = [
      [178.25, 10.123456],
      [179.5, 11],
      [181.5, 11],
    ];
    await site.index('across', [featureOf('LineString', path)], { generalize: 'dp' });
    const linesIn = async (bbox) => linesOf((await site.json(`/across/features?bbox=${bbox}`)).features[0].geometry);
    expect(await linesIn('170,0,190,20')).toEqual([path]);
    expect((await linesIn('170,0,-170,20')).map((line) => line.map(([lon]) => lon))).toEqual([
      [178.25, 179.5, 180],
      [-180, -178.5],
    ]);
  });

  test('keeps a bow-tie of no net area, and leaves out a neighbour that only touches the box', async () => {
    const bowTie = featureOf('Polygon', [
      [
        [0, 0],
        [1, 1],
        [1, 0],
        [0, 1],
      ],
    ]);
    await site.index('odd', [bowTie, rectangle(2, 0, 3, 1)], { generalize: 'dp' });
    const { features } = await site.json('/odd/features?bbox=0,0,2,1');
    expect(features.map(({ id, geometry }) => [id, geometry.coordinates[0].length])).toEqual([[0, 5]]);
  });

  test('keeps every vertex in a lens', async () => {
    const near = async (query) =>
      (await site.json(`/world/features?bbox=0,50,30,72&z=3&${query}`)).features
        .flatMap(({ geometry }) => pathsOf(geometry).flat())
        .filter(([lon, lat]) => Math.hypot((lon - 6) / 2, lat - 61) < 1.5)
        .map(String)
        .sort();
    expect(await near('simplify=8&lens=6,61,200000')).toEqual(await near('simplify=0'));
    expect((await near('simplify=8')).length).toBeLessThan((await near('simplify=0')).length / 4);
  });

  test('refuses a box that holds too much, and names the limit', async () => {
    const wordy = Array.from({ length: 600 }, (_, i) =>
      rectangle(i / 10, 0, (i + 1) / 10, 1, { note: 'é'.repeat(5000) }),
    );
    await site.index('wordy', wordy, { generalize: 'dp', fields: ['note:text'] });
    const refusal = await site.refusal(`/wordy/features?${WORLD}`);
    expect(refusal).toMatchObject({ status: 400, error: expect.stringContaining('5 MB') });
    expect((await site.json('/wordy/features?bbox=0.05,0,9.95,1')).features).toHaveLength(100);
  });
});

describe('the error of a generalized dataset', () => {
  test('an append is generalized on its own, and a compaction joins its boundaries to the rest', async () => {
    const lands = randomLands(4);
    const options = { generalize: 'dp', fields: ['row:number'] };
    const featuresOf = async (name, simplify) =>
      (await site.json(`/${name}/features?${WORLD}&z=3&simplify=${simplify}`)).features;
    await site.index('atonce', lands, options);
    await site.index('grown', lands.slice(0, 1), options);
    await site.index('grown', lands.slice(1), { append: true });
    const before = survey(await featuresOf('atonce', 0));
    expect((await featuresOf('grown', 10)).map(({ id }) => id)).toEqual([0, 1, 2]);
    expect(newFaults(before, survey(await featuresOf('grown', 10)))).not.toEqual(NO_FAULTS);
    await site.library.compact('grown');
    expect(await featuresOf('grown', 10)).toEqual(await featuresOf('atonce', 10));
    expect((await site.library.verify('grown')).problems).toEqual([]);
  });

  test('more faces than one partition takes merge with no gap', async () => {
    const cells = Array.from({ length: 190 * 190 }, (_, i) => {
      const [x, y] = [i % 190, Math.floor(i / 190)];
      return rectangle(x / 100, y / 100, (x + 1) / 100, (y + 1) / 100);
    });
    await site.index('cells', cells, { generalize: 'gap' });
    const { features } = await site.json(`/cells/features?${WORLD}&z=8&merge=1000`);
    expect(survey(features)).toEqual(NO_FAULTS);
    expect(features.length).toBeGreaterThan(30);
    expect(features.length).toBeLessThan(120);
    expect(features.reduce((sum, { geometry }) => sum + toJsts(geometry).getArea(), 0)).toBeCloseTo(3.61, 6);
  });

  test('points alone make an empty generalisation', async () => {
    await site.index('dots', [featureOf('Point', [1, 1])], { generalize: 'wm' });
    expect((await site.tile('dots', { z: 0, x: 0, y: 0 }, 'simplify=2')).ink()).toBeGreaterThan(0);
    expect((await site.json(`/dots/features?${WORLD}`)).features).toEqual([]);
  });

  test('a damaged blob is named by verify, and fails a tile rather than drawing it', async () => {
    await site.index('frail', [rectangle(0, 0, 9, 9)], { generalize: 'dp' });
    const [segment] = (await new Catalogue(site.store).open('frail')).manifest.segments;
    for (const { file } of segment.generalisation.blobs) {
      const key = `index/segments/frail/${segment.id}/${file}`;
      const { bytes } = await site.store.get(key);
      await site.store.put(
        key,
        Uint8Array.from(bytes, (byte, i) => (i === bytes.length - 6 ? ~byte : byte)),
      );
      expect((await site.library.verify('frail')).problems).toEqual([expect.stringContaining(key)]);
      if (!file.includes('source'))
        await expect(gridOf('frail', { z: 0, x: 0, y: 0 }, { simplify: 1 })).rejects.toThrow(key);
      await site.store.put(key, bytes);
    }
  });

  test('a segment past the limit is refused before any work', async () => {
    const context = { chunks: [{ key: 'none', features: 1, vertices: 20_000_001 }], merged: [] };
    await expect(planGeneralization(context, 0, [])).rejects.toThrow(/at most 20,000,000 vertices/);
  });
});

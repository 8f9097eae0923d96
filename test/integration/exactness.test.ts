import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { Pixelquad } from '../../packages/api/index.ts';
import { toFeature, touchesSquare } from './oracle.ts';
import { ALL_PLANES, datasetOf, FIELDS, inMemory, planesOf, randomScene } from './scenes.ts';

const seeds = (count) => Array.from({ length: count }, (_, i) => i + 1);
const folder = mkdtempSync(join(tmpdir(), 'pixelquad-test-'));
afterAll(() => rmSync(folder, { recursive: true }));

/** Cells on the borders of counts are where a rasterizer errs, so most of those checked lie there. */
function cellsToCheck(plane, side, random) {
  const borders = [];
  for (let cell = 1; cell < plane.length; cell++) if (plane[cell] !== plane[cell - 1]) borders.push(cell, cell - 1);
  const any = () => Math.floor(random() * side * side);
  return Array.from(
    { length: 90 },
    (_, i) => (i % 3 ? borders[Math.floor(random() * borders.length)] : any()) ?? any(),
  );
}

describe('against brute force', () => {
  test.each(seeds(15))('counts and fields are exact in scene %i', async (seed) => {
    const { shapes, tiles, random } = randomScene(seed, 30);
    const pixelquad = await inMemory();
    await pixelquad.index('scene', shapes.map(toFeature), { fields: FIELDS, leafSize: seed % 2 ? 100 : undefined });
    const dataset = await datasetOf(pixelquad, 'scene');
    let touched = 0;
    for (const tile of tiles) {
      const grid = await dataset.grid(tile, ALL_PLANES);
      for (const [name, side] of Object.entries({ count: 288, fine: 576 })) {
        const plane = grid[name] ?? new Uint32Array(side * side);
        const size = 2 ** (24 - tile.z) * (288 / side);
        for (const cell of cellsToCheck(plane, side, random)) {
          const left = tile.x * 2 ** (32 - tile.z) + ((cell % side) - side / 18) * size;
          const top = tile.y * 2 ** (32 - tile.z) + (Math.floor(cell / side) - side / 18) * size;
          const here = shapes.filter((shape) => touchesSquare(shape, left, top, size)).map((shape) => shape.properties);
          const where = `${name} ${cell} of ${JSON.stringify(tile)}`;
          expect(plane[cell], where).toBe(here.length);
          touched += here.length;
          if (name === 'count' && here.length > 0) expectFields(grid, dataset.manifest, cell, here);
        }
      }
    }
    expect(touched).toBeGreaterThan(100);
  });

  function expectFields(grid, manifest, cell, here) {
    const values = here.map(({ value }) => value).filter((value) => value !== null);
    const { n, sum, max } = grid.numbers.get(0);
    const expected = [values.length, values.reduce((a, b) => a + b, 0), values.length > 0 ? Math.max(...values) : 0];
    expect([n[cell], sum[cell], max[cell]]).toEqual(expected);
    const runs = grid.categories.get(1);
    const kinds = [];
    for (let i = 0; i < runs.length; i += 4) {
      const kind = manifest.fields[1].categories[runs[i]]?.value ?? null;
      if (runs[i + 1] <= cell && cell < runs[i + 2]) kinds.push(...Array(runs[i + 3]).fill(kind));
    }
    expect(kinds.sort()).toEqual(here.map(({ kind }) => kind).sort());
  }
});

describe('the shape of the tree never shows', () => {
  test.each(seeds(10))('leaf size, chunks and shards change no plane of scene %i', async (seed) => {
    const { shapes, tiles } = randomScene(seed, 120);
    const features = shapes.map(toFeature);
    const files = [0, 1, 2].map((part) => {
      const file = join(folder, `${seed}-${part}.geojsonl`);
      writeFileSync(
        file,
        features
          .slice(40 * part, 40 * part + 40)
          .map((feature) => `${JSON.stringify(feature)}\n`)
          .join(''),
      );
      return file;
    });
    const pixelquad = await inMemory();
    await pixelquad.index('leaf', features, { fields: FIELDS });
    const deep = await pixelquad.index('deep', files, {
      fields: FIELDS,
      leafSize: 90,
      chunkBytes: 1,
      shardBytes: 30_000,
    });
    expect(deep.shards).toBeGreaterThan(1);
    const [one, other] = await Promise.all(['leaf', 'deep'].map((name) => datasetOf(pixelquad, name)));
    for (const tile of tiles)
      expect(await planesOf(other, tile), JSON.stringify(tile)).toEqual(await planesOf(one, tile));
    expect(other.manifest.scales).toEqual(one.manifest.scales);
  });

  test('tiles are the same bytes from one worker and from three', async () => {
    const { shapes, tiles } = randomScene(7, 400);
    const file = join(folder, 'workers.geojsonl');
    writeFileSync(file, shapes.map((shape) => `${JSON.stringify(toFeature(shape))}\n`).join(''));
    const drawn = [];
    for (const [workers, leafSize] of [
      [1, 16384],
      [3, 400],
    ]) {
      const pixelquad = await Pixelquad.open({ store: join(folder, `store-${workers}`), workers });
      await pixelquad.index('scene', file, { fields: FIELDS, leafSize, splitBytes: 20_000, chunkBytes: 1 });
      const styles = ['', 'mode=density', 'mode=category&field=kind', 'mode=choropleth&field=value'];
      drawn.push(
        await Promise.all(tiles.flatMap((tile) => styles.map((style) => pixelquad.tile('scene', tile, style)))),
      );
      await pixelquad.close();
    }
    expect(drawn[1].map((png) => png.toString('hex'))).toEqual(drawn[0].map((png) => png.toString('hex')));
    expect(new Set(drawn[0].map((png) => png.toString('hex'))).size).toBeGreaterThan(15);
  });

  test.each(seeds(6))('any order of appends and compactions equals one fresh index of scene %i', async (seed) => {
    const { shapes, tiles, random } = randomScene(seed + 20, 110);
    const features = shapes.map(toFeature);
    const pixelquad = await inMemory({ autoCompact: seed % 3 === 0 });
    const fresh = await pixelquad.index('fresh', features, { fields: FIELDS });
    const waiting = features
      .map((feature) => [random(), feature])
      .sort((a, b) => a[0] - b[0])
      .map(([, feature]) => feature);
    while (waiting.length > 0) {
      const batch = waiting.splice(0, 1 + Math.floor(random() * 18));
      const { segments } = await pixelquad.index('live', batch, { append: true, fields: FIELDS, leafSize: 150 });
      expect(segments).toBeLessThanOrEqual(8);
      if (seed % 3 === 1 && random() < 0.3) expect((await pixelquad.compact('live')).segments).toBe(1);
    }
    await pixelquad.close();
    const { features: count, vertices, bounds, kinds } = fresh;
    expect(await pixelquad.info('live')).toMatchObject({ features: count, vertices, bounds, kinds });
    const [one, other] = await Promise.all(['fresh', 'live'].map((name) => datasetOf(pixelquad, name)));
    for (const tile of tiles)
      expect(await planesOf(other, tile), JSON.stringify(tile)).toEqual(await planesOf(one, tile));
    expect(other.manifest.scales).toEqual(one.manifest.scales);
    expect(other.manifest.fields[0].histogram).toEqual(one.manifest.fields[0].histogram);
  });
});

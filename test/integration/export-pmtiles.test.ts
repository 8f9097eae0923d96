import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PMTiles, tileIdToZxy } from 'pmtiles';
import { PNG } from 'pngjs';
import { expect, test } from 'vitest';
import { PmtilesWriter, tileId } from '../../packages/api/export/pmtiles.ts';
import { replaceFile } from '../../packages/api/output/replace-file.ts';
import { seededRandom } from '../bench/random.ts';
import { run, scratchFolder } from './command.ts';
import { openExportSite, SELECTION } from './export-data.ts';

const folder = scratchFolder();
const store = join(folder, 'store');
const output = join(folder, 'out.pmtiles');
const { pq, npy } = await openExportSite(store);

function openArchive() {
  const bytes = Uint8Array.from(readFileSync(output));
  const getBytes = async (offset, length) => ({ data: bytes.buffer.slice(offset, offset + length) });
  return new PMTiles({ getKey: () => output, getBytes });
}

function* tilesOf(z, [left, right] = [0, 2 ** z], [top, bottom] = [0, 2 ** z]) {
  for (let y = top; y < bottom; y++) for (let x = left; x < right; x++) yield { z, x, y };
}

const pixelsOf = (png) => PNG.sync.read(Buffer.from(png)).data;

/** Each tile is the library's own, or is absent and blank. Returns the number that are there. */
async function compare(archive, name, tiles, style) {
  const blanks = new Set();
  let found = 0;
  for (const tile of tiles) {
    const stored = await archive.getZxy(tile.z, tile.x, tile.y);
    const expected = Buffer.from(await pq.tile(name, tile, style));
    if (stored) expect(expected.equals(Buffer.from(stored.data)), JSON.stringify(tile)).toBe(true);
    else blanks.add(expected.toString('base64'));
    found += Number(Boolean(stored));
  }
  for (const png of blanks)
    expect(pixelsOf(Buffer.from(png, 'base64')).some((byte, i) => i % 4 === 3 && byte)).toBe(false);
  return found;
}

test.each(['mode=density', 'mode=heat&radius=60', 'mode=hex&size=48'])(
  '%s: the archive has every tile that is not blank',
  async (style) => {
    const result = await pq.export('points', { output, zoom: '0-4', style });
    const archive = openArchive();
    expect(
      await compare(
        archive,
        'points',
        [0, 1, 2, 3, 4].flatMap((z) => [...tilesOf(z)]),
        style,
      ),
    ).toBe(result.tiles);
    expect(await archive.getHeader()).toMatchObject({
      specVersion: 3,
      tileType: 2,
      clustered: true,
      minZoom: 0,
      maxZoom: 4,
      numAddressedTiles: result.tiles,
    });
    expect(await archive.getMetadata()).toMatchObject({
      name: 'points',
      attribution: expect.stringMatching(/^A &\S+; B$/),
    });
    expect(result.bytes).toBe(readFileSync(output).length);
  },
);

test('with a filter, a box and a first zoom, the painted pixels are those of the .npy tiles', async () => {
  const bbox = [0, 45, 11.25, 50];
  await pq.export('points', output, { zoom: [6, 7], bbox, style: 'mode=density&spread=0', ...SELECTION });
  const archive = openArchive();
  expect(await archive.getHeader()).toMatchObject({ minZoom: 6, minLon: 0, maxLon: 11.25, maxLat: 50 });
  const painted = pixelsOf((await archive.getZxy(6, 33, 22)).data).filter((_, i) => i % 4 === 3);
  const counts = await npy('points', { z: 6, x: 33, y: 22 }, SELECTION);
  expect(Array.from(painted, Boolean).join()).toBe(Array.from(counts, Boolean).join());
  expect(await archive.getZxy(6, 34, 22)).toBeUndefined();
});

test('the command estimates a large job, draws it on threads, and stores equal tiles once', async () => {
  const args = ['export', 'zone', output, '--zoom', '0-8', '--style', 'mode=presence', '--store', store, '--json'];
  const { stdout, stderr } = await run([...args, '--workers', '2']);
  const result = JSON.parse(stdout);
  expect(stderr).toMatch(/^Estimated size: [\d.]+ kB in [\d,]+ tiles\n$/);
  expect(result.distinct).toBeLessThan(result.tiles / 20);
  expect(await compare(openArchive(), 'zone', tilesOf(8, [104, 110], [84, 90]), 'mode=presence')).toBe(16);
  const estimate = await pq.export('zone', {
    output: join(folder, 'no.pmtiles'),
    zoom: '0-8',
    style: 'mode=presence',
    dryRun: true,
  });
  for (const name of ['tiles', 'bytes']) expect(Math.abs(Math.log(estimate[name] / result[name]))).toBeLessThan(0.5);
  expect(existsSync(join(folder, 'no.pmtiles'))).toBe(false);
});

test('many entries go into leaf directories', async () => {
  const random = seededRandom(1);
  const images = new Map();
  await replaceFile(output, async (file) => {
    const writer = new PmtilesWriter(file);
    for (let id = 0; images.size < 20_000; id += random() < 0.5 ? 1 : 1 + Math.floor(1e9 * random())) {
      const digest = random() < 0.5 ? 'same' : `tile ${id}`;
      await writer.add(id, { png: Buffer.from(digest), digest });
      images.set(id, digest);
    }
    await writer.finish({ zooms: [0, 22], bounds: [-180, -85, 180, 85], metadata: {} });
  });
  const archive = openArchive();
  expect((await archive.getHeader()).leafDirectoryLength).toBeGreaterThan(0);
  const wrong = [];
  for (const [id, digest] of images) {
    const [z, x, y] = tileIdToZxy(id);
    if (tileId({ z, x, y }) !== id || `${Buffer.from((await archive.getZxy(z, x, y)).data)}` !== digest) wrong.push(id);
  }
  expect(wrong).toEqual([]);
});

test.each([
  [{ zoom: '5-2' }, '--zoom cannot be'],
  [{ zoom: 23 }, '--zoom cannot be'],
  [{ field: 'value' }, '--field does not apply'],
  [{ style: 'mode=nope' }, 'mode cannot be'],
  [{ bbox: [1, 2, 1, 2] }, 'has no area'],
  [{ filter: 'value > 1000' }, 'Every tile is blank'],
  [{ output: join(folder, 'out.mbtiles') }, 'ends in .pmtiles or .tif'],
])('%o is refused, and the earlier file stays', async (options, message) => {
  writeFileSync(output, 'earlier');
  await expect(pq.export('points', { output, ...options })).rejects.toThrow(message);
  expect([readdirSync(folder).sort(), readFileSync(output, 'utf8')]).toEqual([['out.pmtiles', 'store'], 'earlier']);
});

import { mkdtempSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect } from 'vitest';
import { Pixelquad } from '../../packages/api/index.ts';
import { createHandler } from '../../packages/http/service/handler.ts';
import { MemoryStore } from '../../packages/store/memory.ts';
import { seededRandom } from '../bench/random.ts';

/** Points around Lisbon, with a number field. */
export function pointsCsv(seed: number, count: number): string {
  const random = seededRandom(seed);
  const near = (centre: number) => (centre + 8 * (random() - 0.5) ** 3).toFixed(6);
  const rows = Array.from({ length: count }, () => `${near(-9.14)},${near(38.72)},${Math.floor(100 * random())}\n`);
  return `lon,lat,size\n${rows.join('')}`;
}

/** Lines and triangles over the same place, as GeoJSON lines. */
export function shapesJson(seed: number, count: number): string {
  const random = seededRandom(seed);
  const features = Array.from({ length: count }, (_, size) => {
    const [a, b, c] = [0, 1, 2].map(() => [-9.64 + random(), 38.22 + random()]);
    const geometry =
      size % 4 ? { type: 'LineString', coordinates: [a, b, c] } : { type: 'Polygon', coordinates: [[a, b, c, a]] };
    return `${JSON.stringify({ type: 'Feature', properties: { size }, geometry })}\n`;
  });
  return features.join('');
}

/** The tiles over that place, from the top of the tree to far below its leaves. */
export const TILES = ['0/0/0', '4/7/6', '7/60/49', '9/243/196', '12/1944/1569', '16/31104/25112'];

const VIEWS = ['.npy', '.png', '.png?mode=density'];

interface Comparison {
  name: string;
  /** Where the files may be written. */
  folder: string;
  files: Record<string, string | Uint8Array>;
  options?: object;
  tiles?: string[];
}

/** Indexes the files afresh on this machine, and checks that `get` serves the same bytes for every tile and view. */
export async function expectSameAsLocal(
  get: (url: string) => Promise<{ body: Buffer }>,
  { name, folder, files, options = {}, tiles = TILES }: Comparison,
): Promise<void> {
  const inputs = mkdtempSync(join(folder, 'inputs-'));
  for (const [file, body] of Object.entries(files)) writeFileSync(join(inputs, basename(file)), body);
  const store = new MemoryStore();
  const pq = await Pixelquad.open({ store });
  await pq.index(name, inputs, options);
  await pq.close();
  const local = createHandler({ store });
  for (const url of tiles.flatMap((tile) => VIEWS.map((view) => `/${name}/${tile}${view}`))) {
    const [path, query = ''] = url.split('?');
    const { status, body } = await local({ method: 'GET', path, query, headers: {}, origin: '' });
    expect(status, url).toBe(200);
    if (path.endsWith('.npy')) expect(body.subarray(128).some(Boolean), `${url} holds data`).toBe(true);
    expect((await get(url)).body.equals(body), url).toBe(true);
  }
}

import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { latToY, lonToX, wrapX } from '../../packages/core/geo/mercator.ts';
import { type Tile, tileSpan } from '../../packages/core/geo/tile.ts';
import { Catalogue } from '../../packages/dataset/read/catalogue.ts';
import { renderTile } from '../../packages/render/layer/layer.ts';
import { DirectoryStore } from '../../packages/store/directory.ts';
import { BENCH } from './data.ts';
import { clusteredPoints } from './points.ts';
import { type Timing, timeTile } from './timing.ts';

/** The command as users get it, bundled afresh. */
export function builtCli(): string {
  execFileSync(process.execPath, [join(BENCH, '../scripts/build-bundle.ts')]);
  return join(BENCH, '../dist/cli.js');
}

/** A store that is deleted when the process ends. */
export function scratchStore(): string {
  mkdirSync(BENCH, { recursive: true });
  const folder = mkdtempSync(join(BENCH, 'scratch-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function tileAt([lon, lat]: number[], z: number): Tile {
  return { z, x: Math.floor(wrapX(lonToX(lon)) / tileSpan(z)), y: Math.floor(latToY(lat) / tileSpan(z)) };
}

/** The first points of `clusteredPoints`. */
export function clusteredPlaces(count: number, seed: number): number[][] {
  const [{ coordinates }] = clusteredPoints(count, seed);
  return Array.from({ length: count }, (_, i) => [coordinates[2 * i], coordinates[2 * i + 1]]);
}

/** Times each tile once, with no page kept, after warming up on the last few hundred in reverse. */
export async function timeTiles(store: string, name: string, tiles: Tile[], style: string): Promise<Timing[]> {
  const [named, version] = name.split('@');
  const dataset = await new Catalogue(new DirectoryStore(store), { keepPages: false }).open(named, version);
  for (const tile of tiles.toReversed().slice(0, 300)) await renderTile(dataset, tile, style);
  const timings: Timing[] = [];
  for (const tile of tiles) timings.push(await timeTile(() => renderTile(dataset, tile, style)));
  return timings;
}

export async function seconds(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

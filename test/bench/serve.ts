// Loads `pixelquad serve` over loopback from this process, which shares the cores with it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Agent, get } from 'node:http';
import type { Tile } from '../../packages/core/geo/tile.ts';
import { inParallel } from '../../packages/store/parallel.ts';
import { SETS } from './data.ts';
import { indexedSet, STORE } from './indexed.ts';
import { randomVertices } from './random-tiles.ts';
import { percentile } from './timing.ts';
import { builtCli, seconds, tileAt } from './workbench.ts';

const CONNECTIONS = 16;
const agent = new Agent({ keepAlive: true });

function fetchAll(url: string, tiles: Tile[]): Promise<unknown> {
  const fetchTile = ({ z, x, y }: Tile) =>
    new Promise((resolve, reject) => {
      get(`${url}/${z}/${x}/${y}.png`, { agent }, (answer) => {
        if (answer.statusCode === 200) answer.resume().on('end', resolve);
        else reject(new Error(`${answer.statusCode} for ${z}/${x}/${y}`));
      }).on('error', reject);
    });
  return inParallel(tiles, fetchTile, CONNECTIONS);
}

/** The 12 x 8 tiles of a view of 3072 x 2048 px. */
function viewAround({ z, x, y }: Tile): Tile[] {
  const top = Math.max(0, Math.min(2 ** z - 8, y - 4));
  return Array.from({ length: 96 }, (_, i) => ({
    z,
    x: (x - 6 + (i % 12) + 2 ** z) % 2 ** z,
    y: top + Math.floor(i / 12),
  }));
}

const cli = builtCli();
console.log('| Set | Workers | Tiles/s | View of 96 tiles, ms: median | slowest |\n|---|--:|--:|--:|--:|');
for (const set of SETS) {
  await indexedSet(set);
  const vertices = await randomVertices(set, 11_060, 2);
  const tiles = vertices.map((vertex, i) => tileAt(vertex, 3 + (i % 13)));
  for (const workers of [2, 1]) {
    const args = [cli, 'serve', '--store', STORE, '--port', '0', '--workers', String(workers)];
    const server = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] });
    try {
      const url = `${String((await once(server.stdout, 'data'))[0]).trim()}/${set}`;
      await fetchAll(url, tiles.slice(10_000, 11_000));
      const rate = 10_000 / (await seconds(() => fetchAll(url, tiles.slice(0, 10_000))));
      const views: number[] = [];
      for (const [i, vertex] of vertices.slice(11_000).entries()) {
        views.push(1000 * (await seconds(() => fetchAll(url, viewAround(tileAt(vertex, 4 + (i % 12)))))));
      }
      const figures = [rate, percentile(views, 0.5), percentile(views, 1)];
      console.log(`| ${set} | ${workers} | ${figures.map((value) => value.toFixed(0)).join(' | ')} |`);
    } finally {
      server.kill();
    }
  }
}
agent.destroy();

// Times buffers of clustered points at every zoom, and beside GEOS and GDAL at zooms 0 to 10.
//   --points 10000000  --tiles 20  --alone  --reindex
//   --limit 1000   the ms after which GEOS and GDAL are stopped on a tile
import { execFileSync } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { Pixelquad } from '../../packages/api/index.ts';
import { childTile, MAX_ZOOM, ROOT, type Tile } from '../../packages/core/geo/tile.ts';
import { Catalogue } from '../../packages/dataset/read/catalogue.ts';
import { Layer, renderTile } from '../../packages/render/layer/layer.ts';
import { copyColours } from '../../packages/render/paint/image.ts';
import { DirectoryStore } from '../../packages/store/directory.ts';
import { BENCH } from './data.ts';
import { clusteredPoints } from './points.ts';
import { seededRandom } from './random.ts';
import { tilesAt } from './random-tiles.ts';
import { percentile, timeTile } from './timing.ts';
import { clusteredPlaces, scratchStore } from './workbench.ts';

const { values: options } = parseArgs({
  options: {
    points: { type: 'string', default: '10000000' },
    tiles: { type: 'string', default: '20' },
    limit: { type: 'string', default: '1000' },
    alone: { type: 'boolean' },
    reindex: { type: 'boolean' },
  },
});
const [points, count] = [Number(options.points), Number(options.tiles)];
const DISTANCES = [1, 500, 10_000, 100_000];
const PEER = { metres: 500, lastZoom: 10, tiles: 9 };
const STORE = join(BENCH, 'buffer');
const NAME = `points-${points}`;

const catalogue = new Catalogue(new DirectoryStore(STORE), { keepPages: false });
if (options.reindex || !(await catalogue.names()).includes(NAME)) {
  const pixelquad = await Pixelquad.open({ store: STORE });
  await pixelquad.index(NAME, clusteredPoints(points, 1));
  await pixelquad.close();
}
const meter = { reads: 0, bytes: 0 };
const dataset = await catalogue.open(NAME, undefined, meter);
const places = clusteredPlaces(4096, 1) as [number, number][];
const styleOf = (metres: number) => `mode=buffer&distance=${metres}m`;
const zooms = Array.from({ length: MAX_ZOOM + 1 }, (_, z) => z);

/** At high zooms most tiles lie wholly inside or outside. These are the costly ones: each has a part of the edge. */
async function edgeTiles(metres: number): Promise<Tile[]> {
  const layer = await Layer.open(dataset, styleOf(metres));
  const hasEdge = (tile: Tile) =>
    layer.paint(tile, 1, (image) => !!image && copyColours(image).some((colour, _, all) => colour !== all[0]));
  const random = seededRandom(metres);
  const tiles: Tile[] = [];
  for (let path = 0; path < count; path++) {
    for (let tile: Tile | undefined = ROOT; tile && tile.z < MAX_ZOOM; ) {
      const [parent, first]: [Tile, number] = [tile, Math.floor(4 * random())];
      tile = undefined;
      for (let turn = 0; turn < 4 && !tile; turn++) {
        if (await hasEdge(childTile(parent, (first + turn) % 4))) tile = childTile(parent, (first + turn) % 4);
      }
      if (tile) tiles.push(tile);
    }
  }
  return tiles;
}

async function time(tiles: Tile[], metres: number): Promise<{ ms: number[]; reads: number[] }> {
  const result = { ms: [] as number[], reads: [] as number[] };
  for (const tile of tiles) {
    const before = meter.reads;
    result.ms.push((await timeTile(() => renderTile(dataset, tile, styleOf(metres)))).cpu);
    result.reads.push(meter.reads - before);
  }
  return result;
}

const printRow = (cells: (string | number)[]) => console.log(`| ${cells.join(' | ')} |`);
const spread = (values: number[], digits: number) =>
  [0.5, 0.99, 1].map((share) => percentile(values, share).toFixed(digits)).join(' / ');

console.log(`${points} points, zooms 0 to 22, no page kept. Median / p99 / most.\n`);
printRow(['Distance', 'Tiles under points, ms of CPU', 'Reads', 'Tiles on the edge, ms of CPU', 'Reads']);
printRow(['--:', '--:', '--:', '--:', '--:']);
for (const metres of DISTANCES) {
  // Finding the tiles on the edge also warms up the code.
  const onEdge = await time(await edgeTiles(metres), metres);
  const underPoints = await time(
    zooms.flatMap((z) => tilesAt(places, z, count)),
    metres,
  );
  printRow([`${metres} m`, ...[underPoints, onEdge].flatMap(({ ms, reads }) => [spread(ms, 1), spread(reads, 0)])]);
}

if (!options.alone) {
  const byZoom = zooms.slice(0, PEER.lastZoom + 1).map((z) => tilesAt(places, z, PEER.tiles));
  const ours: number[] = [];
  for (const tiles of byZoom) ours.push(percentile((await time([...tiles, ...tiles, ...tiles], PEER.metres)).ms, 0.5));
  const file = join(scratchStore(), 'points.f64');
  for (const { coordinates } of clusteredPoints(points, 1)) appendFileSync(file, coordinates);
  const limit = Number(options.limit);
  const input = JSON.stringify({ file, metres: PEER.metres, limit, tiles: byZoom });
  const script = join(import.meta.dirname, 'geos_buffer.py');
  const theirs: number[][] = JSON.parse(execFileSync('/usr/bin/python3', [script], { input, encoding: 'utf8' }));
  console.log(`\nMedian ms of CPU a tile at ${PEER.metres} m. GEOS and GDAL are stopped at ${limit} ms.\n`);
  printRow(['Zoom', 'pixelquad', 'GEOS and GDAL', 'Ratio']);
  printRow(['--:', '--:', '--:', '--:']);
  for (const [z, times] of theirs.entries()) {
    const median = percentile(times, 0.5);
    // A stopped tile would have taken longer, so a median that rests on one is a lower bound.
    const over = 2 * times.filter((ms) => ms >= limit).length >= times.length ? 'over ' : '';
    printRow([z, ours[z].toFixed(2), over + median.toFixed(0), `${over}${(median / ours[z]).toFixed(0)}×`]);
  }
}

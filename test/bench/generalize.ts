// Builds the large lines and polygons plain and generalized, whole and a tenth, and times generalized tiles.
//   npm run bench -- generalize [--sets lines,polygons] [--methods dp,vw,wm,gap] [--tiles 30] [--no-build]
// With --no-build it times tiles alone, and builds only those of the chosen indexes that an earlier run has not left.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { Pixelquad } from '../../packages/api/index.ts';
import { Catalogue } from '../../packages/dataset/read/catalogue.ts';
import { renderTile } from '../../packages/render/layer/layer.ts';
import { DirectoryStore } from '../../packages/store/directory.ts';
import { BENCH, dataFile, type SetName } from './data.ts';
import { randomVertices, tilesAt } from './random-tiles.ts';
import { percentile, timeTile } from './timing.ts';

const STORE = join(BENCH, 'generalized');
const ZOOMS = [0, 2, 4, 6, 8, 10, 12, 14];
const LIMITS = { overPlain: 10, overTenth: 15, megabytes: 4096, tileMs: 15, rootMs: 20 };

const { values: options } = parseArgs({
  allowNegative: true,
  options: {
    sets: { type: 'string', default: 'polygons,lines' },
    methods: { type: 'string', default: 'dp,vw,wm,gap' },
    tiles: { type: 'string', default: '30' },
    build: { type: 'boolean', default: true },
    child: { type: 'string' },
  },
});

/** Runs in a process of its own, so that the peak memory is that of one build. */
async function buildHere({ name, file, generalize }): Promise<void> {
  const start = performance.now();
  const pq = await Pixelquad.open({ store: STORE });
  const { vertices, bytes } = await pq.index(name, file, { generalize });
  await pq.close();
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
  const seconds = (performance.now() - start) / 1000;
  console.log(
    JSON.stringify({ vertices, bytes, seconds, cpu: (userCPUTime + systemCPUTime) / 1e6, megabytes: maxRSS / 1024 }),
  );
}

async function build(name: string, file: string, generalize?: string) {
  const pq = await Pixelquad.open({ store: STORE, workers: 0 });
  if ((await pq.list()).some((info) => info.name === name)) await pq.remove(name);
  await pq.close();
  const child = JSON.stringify({ name, file, generalize });
  const figures = execFileSync(process.execPath, [import.meta.filename, '--child', child], { encoding: 'utf8' });
  console.error(name, figures.trim());
  return JSON.parse(figures);
}

/** The westmost lines or polygons, up to a tenth of the vertices: as dense as the whole, over less ground. */
async function tenthOf(set: SetName): Promise<string> {
  const path = join(BENCH, 'data', `${set}-tenth.geojsonl`);
  if (existsSync(path)) return path;
  const text = readFileSync(await dataFile(set), 'utf8');
  const features =
    set === 'lines'
      ? text
          .trim()
          .split('\n')
          .map((line) => JSON.parse(line))
      : JSON.parse(text).features;
  const parts = features.flatMap(({ geometry: { type, coordinates } }) =>
    (type === 'MultiPolygon' ? coordinates : [coordinates]).map((part) => {
      const vertices = set === 'lines' ? part : part.flat();
      return { type: type.replace('Multi', ''), coordinates: part, size: vertices.length, lon: vertices[0][0] };
    }),
  );
  let budget = parts.reduce((sum, { size }) => sum + size, 0) / 10;
  const lines = [];
  for (const { type, coordinates, size } of parts.sort((a, b) => a.lon - b.lon)) {
    if (size > budget) continue;
    budget -= size;
    lines.push(JSON.stringify({ type: 'Feature', properties: {}, geometry: { type, coordinates } }));
  }
  writeFileSync(path, lines.join('\n'));
  return path;
}

const misses: string[] = [];
function within(what: string, value: number, limit: number): number {
  if (value > limit) misses.push(`${what} is ${value.toFixed(1)}, over ${limit}`);
  return +value.toFixed(1);
}

async function timeBuilds(set: SetName, methods: string[]): Promise<void> {
  const [file, tenthFile] = [await dataFile(set), await tenthOf(set)];
  const plain = await build(`${set}-plain`, file);
  const columns = ({ seconds, cpu, megabytes, bytes }) => ({
    seconds: +seconds.toFixed(1),
    'CPU s': +cpu.toFixed(1),
    'peak MB': Math.round(megabytes),
    'stored MB': Math.round(bytes / 1e6),
  });
  const rows = { plain: columns(plain) };
  for (const method of methods) {
    const tenth = await build(`${set}-tenth`, tenthFile, method);
    const whole = await build(`${set}-${method}`, file, method);
    within(`${set} ${method}: peak MB`, whole.megabytes, LIMITS.megabytes);
    rows[method] = {
      ...columns(whole),
      'x plain': within(`${set} ${method}: time over plain`, whole.seconds / plain.seconds, LIMITS.overPlain),
      'x a tenth': within(`${set} ${method}: time over a tenth`, whole.seconds / tenth.seconds, LIMITS.overTenth),
      'x a tenth, CPU': +(whole.cpu / tenth.cpu).toFixed(1),
    };
  }
  console.log(`${set}: ${plain.vertices} vertices`);
  console.table(rows);
}

async function buildMissing(set: SetName, methods: string[]): Promise<void> {
  const pq = await Pixelquad.open({ store: STORE, workers: 0 });
  const names = (await pq.list()).map(({ name }) => name);
  await pq.close();
  for (const method of methods) {
    if (!names.includes(`${set}-${method}`)) await build(`${set}-${method}`, await dataFile(set), method);
  }
}

/** Whole PNGs at random vertices, with no page kept between tiles. Each zoom weighs the same in the overall median. */
async function timeTiles(set: SetName, methods: string[]): Promise<void> {
  const count = Number(options.tiles);
  const vertices = await randomVertices(set, 20 * count, 1);
  const catalogue = new Catalogue(new DirectoryStore(STORE), { keepPages: false });
  const rows = {};
  for (const method of methods) {
    const meter = { reads: 0, bytes: 0 };
    const dataset = await catalogue.open(`${set}-${method}`, undefined, meter);
    const styles = method === 'gap' ? ['merge=16', 'merge=1000'] : ['simplify=1', 'simplify=8', 'simplify=8&lens'];
    for (const style of styles) {
      const row = {};
      const all = [];
      let [reads, bytes] = [0, 0];
      for (const z of [6, ...ZOOMS]) {
        const tiles = tilesAt(vertices, z, count);
        const times = [];
        for (let i = 0; i < count; i++) {
          const tile = tiles[i % tiles.length];
          // A lens 80 px across at the equator, on a vertex in the tile.
          const centre = vertices.find((vertex) => JSON.stringify(tilesAt([vertex], z, 1)[0]) === JSON.stringify(tile));
          const query = style.replace('lens', `lens=${centre},${6_261_721 / 2 ** z}`);
          meter.reads = meter.bytes = 0;
          times.push((await timeTile(() => renderTile(dataset, tile, query))).cpu);
          if (z in row || z !== 6) [reads, bytes] = [Math.max(reads, meter.reads), Math.max(bytes, meter.bytes)];
        }
        // The first pass, at zoom 6, only warms up.
        if (z in row || z !== 6) all.push(...times);
        row[z] = +percentile(times, 0.5).toFixed(1);
      }
      within(`${set} ${method} ${style}: ms at zoom 0`, row[0], LIMITS.rootMs);
      const median = within(`${set} ${method} ${style}: median ms`, percentile(all, 0.5), LIMITS.tileMs);
      rows[`${method} ${style}`] = { ...row, median, 'most reads': reads, 'most KB': Math.round(bytes / 1e3) };
    }
  }
  console.log(`${set}: median ms of CPU a tile, by zoom`);
  console.table(rows);
}

if (options.child) {
  await buildHere(JSON.parse(options.child));
} else {
  for (const set of options.sets.split(',') as SetName[]) {
    await (options.build ? timeBuilds : buildMissing)(set, options.methods.split(','));
    await timeTiles(set, options.methods.split(','));
  }
  console.log(misses.length > 0 ? misses.join('\n') : 'Every figure is within its limit.');
  process.exitCode = +(misses.length > 0);
}

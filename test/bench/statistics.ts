// npm run bench -- statistics [--points 10000000] [--scene world|city|seam] [--boxes 60]
// The cost and the error of statistics for boxes that hold a tenth of the data. Every request starts with an empty cache.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { Pixelquad } from '../../packages/api/index.ts';
import { SectionKind } from '../../packages/core/format/section.ts';
import type { Bounds } from '../../packages/core/geo/mercator.ts';
import { Catalogue } from '../../packages/dataset/read/catalogue.ts';
import type { Dataset } from '../../packages/dataset/read/dataset.ts';
import { sampleOf } from '../../packages/stats/query/sample.ts';
import { statisticsOf } from '../../packages/stats/query/statistics.ts';
import type { Store } from '../../packages/store/store.ts';
import { clusteredPoints } from './points.ts';
import { seededRandom } from './random.ts';
import { percentile } from './timing.ts';

const { values: flags } = parseArgs({
  options: {
    points: { type: 'string', default: '10000000' },
    scene: { type: 'string', multiple: true, default: ['world', 'city', 'seam'] },
    boxes: { type: 'string', default: '60' },
  },
});
const POINTS = Number(flags.points);

/** The world's clusters as they are, and shrunk to 40 km across: in Paris, and where the root's quadrants meet. */
const SCENES: Record<string, { scale: number; centre: [number, number] }> = {
  world: { scale: 1, centre: [0, 0] },
  city: { scale: 0.001, centre: [2.35, 48.85] },
  seam: { scale: 0.001, centre: [-0.05, -0.025] },
};

function coordinatesOf(scene: string): Float64Array {
  const { scale, centre } = SCENES[scene];
  const all = new Float64Array(2 * POINTS);
  let at = 0;
  for (const { coordinates } of clusteredPoints(POINTS, 1)) {
    for (let i = 0; i < coordinates.length; i++) all[at++] = centre[i & 1] + scale * coordinates[i];
  }
  return all;
}

function* batchesOf(all: Float64Array): Iterable<{ coordinates: Float64Array }> {
  for (let at = 0; at < all.length; at += 1 << 15) yield { coordinates: all.slice(at, at + (1 << 15)) };
}

function countIn(xy: Float64Array, [west, south, east, north]: Bounds): number {
  let count = 0;
  for (let i = 0; i < xy.length; i += 2) {
    count += +(xy[i] >= west) & +(xy[i] < east) & +(xy[i + 1] >= south) & +(xy[i + 1] < north);
  }
  return count;
}

/** Around a random point, up to four times as wide as high or the reverse. The points are in random order. */
function boxOfATenth(all: Float64Array, random: () => number): Bounds {
  const some = all.subarray(0, 100_000);
  const at = 2 * Math.floor(random() * POINTS);
  const stretch = 2 ** (2 * random() - 1);
  const boxOf = (size: number): Bounds => [
    Math.max(-180, all[at] - size * stretch),
    Math.max(-90, all[at + 1] - size / stretch),
    Math.min(180, all[at] + size * stretch),
    Math.min(90, all[at + 1] + size / stretch),
  ];
  let [small, large] = [0, 360];
  for (let step = 0; step < 28; step++) {
    const size = (small + large) / 2;
    if (countIn(some, boxOf(size)) < some.length / 20) small = size;
    else large = size;
  }
  return boxOf(large);
}

async function measure<T>(store: Store, ask: (dataset: Dataset) => Promise<T>) {
  const meter = { reads: 0, bytes: 0 };
  const usage = process.cpuUsage();
  const answer = await ask(await new Catalogue(store).open('points', undefined, meter));
  const { user, system } = process.cpuUsage(usage);
  return { answer, cpu: (user + system) / 1000, ...meter };
}

async function statisticsBytes(dataset: Dataset): Promise<number> {
  let bytes = 0;
  for (const segment of dataset.manifest.segments) {
    bytes += segment.overview.bytes;
    for (const shard of segment.shards) {
      for (const { sections } of (await dataset.directory(segment, shard)).values()) {
        for (const { kind, length } of sections) {
          if (kind >= SectionKind.cells && kind <= SectionKind.sampleColumn) bytes += length;
        }
      }
    }
  }
  return bytes;
}

const spread = (values: number[], digits: number): string =>
  [0.5, 0.95, 1].map((share) => percentile(values, share).toFixed(digits)).join(' / ');

async function run(scene: string, directory: string): Promise<void> {
  const all = coordinatesOf(scene);
  const pq = await Pixelquad.open({ store: directory });
  const { bytes } = await pq.index('points', batchesOf(all));
  await pq.close();
  const { store } = pq;
  const own = await statisticsBytes(await new Catalogue(store).open('points'));
  console.log(`\n${scene}: ${(bytes / POINTS).toFixed(2)} bytes a point, ${(own / POINTS).toFixed(2)} for statistics`);

  const random = seededRandom(7);
  const boxes = Array.from({ length: Number(flags.boxes) }, () => boxOfATenth(all, random));
  const truths = boxes.map((bbox) => countIn(all, bbox));
  const rows: Record<string, object> = {};
  const costs = (runs: { cpu: number; reads: number }[]) => ({
    reads: spread(
      runs.map(({ reads }) => reads),
      0,
    ),
    'CPU ms': spread(
      runs.map(({ cpu }) => cpu),
      1,
    ),
  });
  for (const level of [0, 1, 2, undefined]) {
    const runs = [];
    for (const bbox of boxes) runs.push(await measure(store, (dataset) => statisticsOf(dataset, { bbox, level })));
    const counts = runs.map(({ answer }) => answer.count);
    rows[`level ${level ?? 'by default'}`] = {
      ...costs(runs),
      'error %': spread(
        counts.map(({ estimate }, i) => 100 * Math.abs(estimate / truths[i] - 1)),
        2,
      ),
      'upper - lower %': spread(
        counts.map(({ lower, upper }, i) => (100 * (upper - lower)) / truths[i]),
        1,
      ),
      exact: runs.filter(({ answer }) => answer.exact).length,
    };
  }
  const samples = [];
  for (const bbox of boxes) samples.push(await measure(store, (dataset) => sampleOf(dataset, { bbox })));
  rows['sample of 1,000'] = costs(samples);
  console.table(rows);
}

console.log(`${POINTS} points, ${flags.boxes} boxes. Figures are median / 95th percentile / greatest.`);
for (const scene of flags.scene) {
  const directory = mkdtempSync(join(tmpdir(), 'pixelquad-statistics-'));
  await run(scene, directory).finally(() => rmSync(directory, { recursive: true }));
}

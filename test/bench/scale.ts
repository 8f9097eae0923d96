// Indexes this many million clustered points through the library (default 10), checks the zoom 0 tile, and times tiles.
// With a directory as the second argument, the index is kept there.
import { Pixelquad } from '../../packages/api/index.ts';
import { clusteredPoints } from './points.ts';
import { summarize } from './timing.ts';
import { clusteredPlaces, scratchStore, seconds, tileAt, timeTiles } from './workbench.ts';

const total = Math.round(Number(process.argv[2] ?? 10) * 1e6);
const store = process.argv[3] ?? scratchStore();
const pixelquad = await Pixelquad.open({ store });
const tasks = new Map<string, number[]>();
const onTask = ({ phase, ms }: { phase: string; ms: number }) =>
  tasks.set(phase, [...(tasks.get(phase) ?? []), ms / 1000]);
const time = await seconds(() => pixelquad.index('points', clusteredPoints(total, 1), { onTask }));
const { bytes, shards } = await pixelquad.info('points');
console.log(`${total} points in ${time.toFixed(1)} s: ${(total / time / 1e6).toFixed(2)} million a second`);
console.log(`${(bytes / 1e6).toFixed(0)} MB, ${(bytes / total).toFixed(2)} bytes a point, ${shards} shards`);
console.log(
  `Peak memory of the process, all workers together: ${(process.resourceUsage().maxRSS / 1000).toFixed(0)} MB`,
);
for (const [phase, times] of tasks) {
  const sum = times.reduce((a, b) => a + b);
  console.log(
    `${phase}: ${times.length} tasks, ${sum.toFixed(1)} s in all, the longest ${Math.max(...times).toFixed(1)} s`,
  );
}

const sum = (await pixelquad.counts('points', { z: 0, x: 0, y: 0 })).reduce((a, b) => a + b, 0);
console.log(`The zoom 0 tile sums to ${sum}`);
if (sum !== total) throw new Error(`It should sum to ${total}`);
await pixelquad.close();

const tiles = clusteredPlaces(200, 1).flatMap((place) => Array.from({ length: 19 }, (_, z) => tileAt(place, z)));
for (const style of ['mode=shape', 'mode=density']) {
  const { cpu, wall } = summarize(await timeTiles(store, 'points', tiles, style));
  const [cpuText, wallText] = [cpu, wall].map(({ median, p99 }) => `${median.toFixed(2)} / ${p99.toFixed(2)}`);
  console.log(`${style}, ${tiles.length} tiles of zooms 0 to 18, median / p99 ms: CPU ${cpuText}, wall ${wallText}`);
}

// Times appends of 10,000 and of 100,000 points until a tile shows them, onto 1 and 10 million. Then appends 100,000
// points a second for this many seconds (default 600) while tiles are served.
import { setTimeout as sleep } from 'node:timers/promises';
import { Pixelquad } from '../../packages/api/index.ts';
import { clusteredPoints } from './points.ts';
import { percentile } from './timing.ts';
import { clusteredPlaces, scratchStore, seconds, tileAt } from './workbench.ts';

const BATCH = 100_000;
const ROOT = { z: 0, x: 0, y: 0 };
const duration = Number(process.argv[2] ?? 600);
const store = scratchStore();
const pixelquad = await Pixelquad.open({ store });
const spread = (values: number[]) => [0.5, 0.99, 1].map((share) => percentile(values, share).toFixed(0)).join(' / ');

async function expectTotal(name: string, total: number): Promise<void> {
  const sum = (await pixelquad.counts(name, ROOT)).reduce((a, b) => a + b, 0);
  if (sum !== total) throw new Error(`The zoom 0 tile of ${name} sums to ${sum}, and not to ${total}`);
}

const sizes = { small: 1e6, large: 1e7 };
for (const [name, size] of Object.entries(sizes)) await pixelquad.index(name, clusteredPoints(size, 1));
for (const points of [10_000, BATCH]) {
  const times = { small: [] as number[], large: [] as number[] };
  for (let run = 0; run < 22; run++) {
    const name = run % 2 ? 'large' : 'small';
    const batches = [...clusteredPoints(points, 100 + run)];
    const time = await seconds(async () => {
      await pixelquad.index(name, batches, { append: true });
      await pixelquad.tile(name, ROOT);
    });
    times[name].push(1000 * time);
    await expectTotal(name, sizes[name] + points);
    await pixelquad.rollback(name);
  }
  console.log(
    `${points.toLocaleString('en')} points onto 1 million, median / p99 / slowest ms: ${spread(times.small)}`,
  );
  console.log(`Onto 10 million: ${spread(times.large)}`);
  console.log(`Ratio of the medians: ${(percentile(times.large, 0.5) / percentile(times.small, 0.5)).toFixed(2)}`);
}

const { url } = await pixelquad.serve({ port: 0, workers: 1 });
const places = clusteredPlaces(1000, 1);
const [lags, tileTimes]: number[][] = [[], []];
let isAppending = duration > 0;
const serving = (async () => {
  for (let i = 0; isAppending; i++) {
    const { z, x, y } = tileAt(places[i % places.length], i % 16);
    const time = await seconds(async () => {
      const answer = await fetch(`${url}/large/${z}/${x}/${y}.png`);
      if (!answer.ok) throw new Error(await answer.text());
      await answer.arrayBuffer();
    });
    tileTimes.push(1000 * time);
    await sleep(Math.max(0, 50 - 1000 * time));
  }
})();
const start = performance.now();
let mostSegments = 0;
for (let second = 0; second < duration; second++) {
  const due = start + 1000 * second;
  await sleep(Math.max(0, due - performance.now()));
  const { segments } = await pixelquad.index('large', clusteredPoints(BATCH, 1000 + second), { append: true });
  lags.push(performance.now() - due);
  mostSegments = Math.max(mostSegments, segments);
}
isAppending = false;
await serving;
if (duration > 0) {
  await expectTotal('large', sizes.large + duration * BATCH);
  console.log(`${duration} appends, ms from due to published, median / p99 / slowest: ${spread(lags)}`);
  console.log(`The last was ${lags[lags.length - 1].toFixed(0)} ms behind. At most ${mostSegments} segments.`);
  console.log(`${tileTimes.length} tiles over HTTP meanwhile, ms: ${spread(tileTimes)}`);
}
await pixelquad.close();

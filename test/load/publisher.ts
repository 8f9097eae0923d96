import { once } from 'node:events';
import { setPriority } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { Pixelquad } from '../../packages/api/index.ts';
import { clusteredPoints } from '../bench/points.ts';
import { timedPoints } from '../bench/timed-points.ts';

// node publisher.ts <dataset> <points> <timed dataset>
// Indexes the points, and once told to go, appends to them and replaces them by turns. It reports each version.
const [name, points, timedName] = process.argv.slice(2);
const PAUSE_MS = 5000;

process.on('disconnect', () => process.exit());
const pq = await Pixelquad.open({ store: process.env.PIXELQUAD_STORE, workers: 1 });
await pq.index(name, clusteredPoints(Number(points), 0));
await pq.index(timedName, timedPoints(Number(points)), { time: 'time:day', facets: ['kind'] });
process.send?.('published');
await once(process, 'message');
// In the cloud, indexing takes no processor from the tile function.
setPriority(19);
for (let round = 1; ; round++) {
  await sleep(PAUSE_MS);
  const append = round % 2 === 1;
  await pq.index(name, clusteredPoints(append ? 20_000 : Number(points), round), { append });
  process.send?.('published');
}

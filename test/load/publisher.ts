import { once } from 'node:events';
import { setPriority } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { Pixelquad } from '../../packages/api/index.ts';
import { clusteredPoints } from '../bench/points.ts';
import { seededRandom } from '../bench/random.ts';

// node publisher.ts <dataset> <points> <timed dataset>
// Indexes the points, and once told to go, appends to them and replaces them by turns. It reports each version.
const [name, points, timedName] = process.argv.slice(2);
const PAUSE_MS = 5000;

/** The same places, each with a time in one year and one of eight kinds. */
function* timedPoints() {
  const random = seededRandom(1);
  for (const { coordinates } of clusteredPoints(Number(points), 0)) {
    for (let at = 0; at < coordinates.length; at += 2) {
      const properties = {
        time: Date.UTC(2024, 0, 1) + Math.floor(366 * 86_400_000 * random()),
        kind: `kind ${Math.floor(8 * random())}`,
      };
      yield {
        type: 'Feature',
        properties,
        geometry: { type: 'Point', coordinates: [coordinates[at], coordinates[at + 1]] },
      };
    }
  }
}

process.on('disconnect', () => process.exit());
const pq = await Pixelquad.open({ store: process.env.PIXELQUAD_STORE, workers: 1 });
await pq.index(name, clusteredPoints(Number(points), 0));
await pq.index(timedName, timedPoints(), { time: 'time:day', facets: ['kind'] });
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

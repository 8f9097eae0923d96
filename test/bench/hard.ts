// Indexes the five inputs that break a naive tree, and times their tiles at every zoom. An argument picks one by a word.
import { Pixelquad } from '../../packages/api/index.ts';
import { MAX_ZOOM } from '../../packages/core/geo/tile.ts';
import { hardInputs } from './hard-inputs.ts';
import { percentile } from './timing.ts';
import { scratchStore, seconds, tileAt, timeTiles } from './workbench.ts';

const store = scratchStore();
console.log(
  '| Input | Index, s | MB | Tile, ms of CPU: median | p99 | slowest | Slowest by the clock |\n|---|--:|--:|--:|--:|--:|--:|',
);
for (const [title, make] of Object.entries(hardInputs()).filter(([title]) => title.includes(process.argv[2] ?? ''))) {
  const pixelquad = await Pixelquad.open({ store });
  let places: number[][] = [];
  const time = await seconds(() => {
    const input = make();
    places = input.places.map((place) => [...place]);
    return pixelquad.index('hard', input.features);
  });
  const { bytes } = await pixelquad.info('hard');
  await pixelquad.close();
  const tiles = places
    .slice(0, 40)
    .flatMap((place) => Array.from({ length: MAX_ZOOM + 1 }, (_, z) => tileAt(place, z)));
  const timings = [
    ...(await timeTiles(store, 'hard', tiles, '')),
    ...(await timeTiles(store, 'hard', tiles, 'mode=density')),
  ];
  const cpu = timings.map((timing) => timing.cpu);
  const longest = Math.max(...timings.map((timing) => timing.wall));
  const figures = [time, bytes / 1e6, ...[0.5, 0.99, 1].map((share) => percentile(cpu, share)), longest];
  console.log(`| ${title} | ${figures.map((value) => value.toFixed(1)).join(' | ')} |`);
}

// Indexes the five inputs that break a naive tree, and times their tiles at every zoom. An argument picks one by a word.
import { execFileSync } from 'node:child_process';
import { Pixelquad } from '../../packages/api/index.ts';
import { MAX_ZOOM } from '../../packages/core/geo/tile.ts';
import { hardInputs } from './hard-inputs.ts';
import { percentile } from './timing.ts';
import { scratchStore, seconds, tileAt, timeTiles } from './workbench.ts';

// Each input gets a process of its own, so that the peak of memory is its own.
const [word = '', mode] = process.argv.slice(2);
if (mode === 'row') await printRow(word);
else {
  console.log(
    '| Input | Index, s | MB | Peak memory, MB | Tile, ms of CPU: median | p99 | slowest | Slowest by the clock |\n|---|--:|--:|--:|--:|--:|--:|--:|',
  );
  for (const title of Object.keys(hardInputs()).filter((title) => title.includes(word))) {
    execFileSync(process.execPath, [import.meta.filename, title, 'row'], { stdio: 'inherit' });
  }
}

async function printRow(title: string): Promise<void> {
  const store = scratchStore();
  const pixelquad = await Pixelquad.open({ store });
  let places: number[][] = [];
  const time = await seconds(() => {
    const input = hardInputs()[title]();
    places = input.places.map((place) => [...place]);
    return pixelquad.index('hard', input.features);
  });
  const peak = (process.resourceUsage().maxRSS * 1024) / 1e6;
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
  const figures = [time, bytes / 1e6, peak, ...[0.5, 0.99, 1].map((share) => percentile(cpu, share)), longest];
  console.log(`| ${title} | ${figures.map((value) => value.toFixed(1)).join(' | ')} |`);
}

// npm run bench -- playback [--store DIR --dataset NAME] [--points N] [--seconds S]
// Plays the explorer's timeline in a 1920 x 1080 window against `pixelquad serve`. Chromium and the server share the
// cores. Without a dataset, it uses the points of timed-points.ts, which it indexes on first use.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { parseArgs } from 'node:util';
import { Pixelquad } from '../../packages/api/index.ts';
import { openWindow } from './devtools.ts';
import { builtVariant, DAY, TIMED_STORE } from './timed-points.ts';
import { percentile } from './timing.ts';
import { builtCli } from './workbench.ts';

const { values: options } = parseArgs({
  options: {
    store: { type: 'string' },
    dataset: { type: 'string' },
    points: { type: 'string', default: '10000000' },
    seconds: { type: 'string', default: '5' },
  },
});
const CASES = [
  { view: '3/30/10', days: 1 },
  { view: '3/30/10', days: 30 },
  { view: '6/48/9', days: 1 },
  { view: '6/48/9', days: 30 },
  { view: '11/48.86/2.35', days: 30 },
];

const store = options.store ?? TIMED_STORE;
const name = options.dataset ?? builtVariant('sliced', Number(options.points)).name;
const pq = await Pixelquad.open({ store });
const { features, time } = await pq.info(name);
await pq.close();
if (!time?.min) throw new Error(`${name} has no time axis. Index it with --time.`);
const dayText = (days: number) => new Date(Date.parse(time.min) + days * DAY).toISOString().slice(0, 10);

const server = spawn(process.execPath, [builtCli(), 'serve', '--store', store, '--port', '0'], {
  stdio: ['ignore', 'pipe', 'inherit'],
});

/** Runs in the page. It plays the timeline, and gives the times at which the map's tiles were replaced. */
async function watchFrames(ms: number) {
  const wait = (time: number) => new Promise((resolve) => setTimeout(resolve, time));
  while (!document.querySelector('.leaflet-tile-loaded')) await wait(50);
  document.querySelector<HTMLElement>('button[aria-label="Play"]').click();
  await wait(1000);
  const times = [];
  const observer = new MutationObserver(() => times.push(performance.now()));
  observer.observe(document.querySelector('.leaflet-layer'), { attributeFilter: ['data-tiles'] });
  await wait(ms);
  const failure = document.querySelector('.failure, .error');
  if (failure) throw new Error(failure.textContent);
  return { times, tiles: document.querySelectorAll('canvas.leaflet-tile').length };
}

/** A new window has an empty cache, and each frame has new URLs. */
async function play(url: string): Promise<{ times: number[]; tiles: number }> {
  const window = await openWindow();
  try {
    await window.goto(url);
    return await window.evaluate(watchFrames, 1000 * Number(options.seconds));
  } finally {
    await window.close();
  }
}

try {
  const origin = String((await once(server.stdout, 'data'))[0]).trim();
  console.log(`${features.toLocaleString('en')} features, mode=density\n`);
  console.log('| Zoom | Days shown | Tiles | Frames/s, set to 10 | Longest frame, ms | Frames/s, set to 60 |');
  console.log('|--:|--:|--:|--:|--:|--:|');
  for (const { view, days } of CASES) {
    const state = `layers=${name}&${name}.mode=density&map=${view}&datetime=${dayText(0)}/${dayText(days - 1)}&step=day`;
    const [paced, flatOut] = [await play(`${origin}/#${state}&speed=10`), await play(`${origin}/#${state}&speed=60`)];
    const rate = ({ times }) => ((1000 * (times.length - 1)) / (times.at(-1) - times[0])).toFixed(1);
    const gaps = paced.times.slice(1).map((at, n) => at - paced.times[n]);
    const row = [view.split('/')[0], days, paced.tiles, rate(paced), percentile(gaps, 1).toFixed(0), rate(flatOut)];
    console.log(`| ${row.join(' | ')} |`);
  }
} finally {
  server.kill();
}

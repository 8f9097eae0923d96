// npm run bench -- playback [--store DIR --dataset NAME] [--points N] [--seconds S]
// Plays the explorer's timeline in a 1920 x 1080 window against `pixelquad serve`. Chromium and the server share the
// cores. Without a dataset, it uses the points of timed-points.ts, which it indexes on first use.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { get } from 'node:http';
import { parseArgs } from 'node:util';
import { Pixelquad } from '../../packages/api/index.ts';
import { inParallel } from '../../packages/store/parallel.ts';
import { openWindow } from './devtools.ts';
import { builtVariant, DAY, TIMED_STORE } from './timed-points.ts';
import { percentile } from './timing.ts';
import { builtCli, seconds, tileAt } from './workbench.ts';

const { values: options } = parseArgs({
  options: {
    store: { type: 'string' },
    dataset: { type: 'string' },
    points: { type: 'string', default: '10000000' },
    seconds: { type: 'string', default: '5' },
  },
});
const FRAMES = 30;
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

/** The frames a second that the server delivers to a client that only fetches the same 7 x 5 tiles, six at a time. */
async function serverRate(origin: string, view: string, days: number): Promise<number> {
  const [zoom, lat, lon] = view.split('/').map(Number);
  const { z, x, y } = tileAt([lon, lat], zoom);
  const paths = Array.from({ length: FRAMES * 35 }, (_, i) => {
    const day = 200 + Math.floor(i / 35);
    const column = (x - 3 + (i % 7) + 2 ** z) % 2 ** z;
    const row = y - 2 + (Math.floor(i / 7) % 5);
    return `${name}/${z}/${column}/${row}.png?mode=density&datetime=${dayText(day)}/${dayText(day + days - 1)}`;
  });
  const fetchTile = (path: string) =>
    new Promise((resolve, reject) => {
      get(`${origin}/${path}`, (answer) =>
        answer.statusCode === 200
          ? answer.resume().on('end', resolve)
          : reject(new Error(`${answer.statusCode} for ${path}`)),
      ).on('error', reject);
    });
  return FRAMES / (await seconds(() => inParallel(paths, fetchTile, 6)));
}

try {
  const origin = String((await once(server.stdout, 'data'))[0]).trim();
  console.log(`${features.toLocaleString('en')} features, mode=density\n`);
  console.log('| Zoom | Days shown | Tiles | Frames/s, set to 10 | Longest frame, ms | Frames/s of the server alone |');
  console.log('|--:|--:|--:|--:|--:|--:|');
  for (const { view, days } of CASES) {
    const state = `layers=${name}&${name}.mode=density&map=${view}&datetime=${dayText(0)}/${dayText(days - 1)}&step=day`;
    const alone = await serverRate(origin, view, days);
    const paced = await play(`${origin}/#${state}&speed=10`);
    const rate = ({ times }) => ((1000 * (times.length - 1)) / (times.at(-1) - times[0])).toFixed(1);
    const gaps = paced.times.slice(1).map((at, n) => at - paced.times[n]);
    const row = [view.split('/')[0], days, paced.tiles, rate(paced), percentile(gaps, 1).toFixed(0), alone.toFixed(1)];
    console.log(`| ${row.join(' | ')} |`);
  }
} finally {
  server.kill();
}

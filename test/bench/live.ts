// The time from writing rows to `pixelquad index --follow` until the explorer has drawn them, against `pixelquad serve`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { Pixelquad } from '../../packages/api/index.ts';
import { launchChromium } from '../browser/chromium.ts';
import { clusteredPoints } from './points.ts';
import { percentile } from './timing.ts';
import { builtCli, clusteredPlaces, scratchStore } from './workbench.ts';

const APPENDS = 20;
const ROWS = 1000;

const store = scratchStore();
const pq = await Pixelquad.open({ store });
await pq.index('live', clusteredPoints(1_000_000, 1));
await pq.close();
const cli = builtCli();
const follower = spawn(process.execPath, [cli, 'index', 'live', '-', '--append', '--follow', '--store', store], {
  stdio: ['pipe', 'ignore', 'pipe'],
});
const log = createInterface(follower.stderr)[Symbol.asyncIterator]();
const server = spawn(process.execPath, [cli, 'serve', '--store', store, '--port', '0'], {
  stdio: ['ignore', 'pipe', 'inherit'],
});
const browser = await launchChromium();
try {
  const page = await browser.newPage({ viewport: { width: 1920, height: 1080 } });
  await page.goto(`${String((await once(server.stdout, 'data'))[0]).trim()}/#layers=live&map=3/30/10`);
  await page.locator('.leaflet-tile-loaded').first().waitFor();
  follower.stdin.write('lon,lat\n');
  const delays = { 'to publish': [], 'from then to the screen': [], 'in all': [] };
  // The first append, which loads the indexer's code, is not counted.
  for (let append = 0; append <= APPENDS; append++) {
    // The pauses differ, so that appends fall at every point between two polls.
    await sleep(500 + 17 * append);
    const rows = `${clusteredPlaces(ROWS, 2 + append).join('\n')}\n`;
    const written = performance.now();
    follower.stdin.write(rows);
    const [, version] = /@(\d+)/.exec((await log.next()).value);
    const published = performance.now();
    // A compaction may publish a later version before this one is seen.
    const isDrawn = (number) =>
      Number(/@(\d+)/.exec(document.querySelector('.leaflet-layer').dataset.tiles ?? '')?.[1]) >= number;
    await page.waitForFunction(isDrawn, Number.parseInt(version, 10));
    const drawn = performance.now();
    const times = [published - written, drawn - published, drawn - written];
    if (append > 0) for (const [i, list] of Object.values(delays).entries()) list.push(times[i]);
  }
  console.log(`${APPENDS} batches of ${ROWS} rows added to a million points:`);
  for (const [stage, times] of Object.entries(delays)) {
    const [median, slowest] = [0.5, 1].map((share) => percentile(times, share).toFixed(0));
    console.log(`  ${stage}: ${median} ms (median), ${slowest} at most`);
  }
} finally {
  await browser.close();
  server.kill();
  follower.stdin.end();
  await once(follower, 'close');
}

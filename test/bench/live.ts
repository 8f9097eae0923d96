// The time from the end of an append to its points being drawn in the explorer, against `pixelquad serve`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Pixelquad } from '../../packages/api/index.ts';
import { launchChromium } from '../browser/chromium.ts';
import { clusteredPoints } from './points.ts';
import { percentile } from './timing.ts';
import { builtCli, scratchStore } from './workbench.ts';

const APPENDS = 20;

const store = scratchStore();
const pq = await Pixelquad.open({ store });
await pq.index('live', clusteredPoints(1_000_000, 1));
const server = spawn(process.execPath, [builtCli(), 'serve', '--store', store, '--port', '0'], {
  stdio: ['ignore', 'pipe', 'inherit'],
});
const browser = await launchChromium();
try {
  const page = await browser.newPage({ viewport: { width: 1920, height: 1080 } });
  await page.goto(`${String((await once(server.stdout, 'data'))[0]).trim()}/#layers=live&map=3/30/10`);
  await page.locator('.leaflet-tile-loaded').first().waitFor();
  const delays: number[] = [];
  for (let append = 0; append < APPENDS; append++) {
    // The pauses differ, so that appends fall at every point between two polls.
    await sleep(500 + 17 * append);
    const { version } = await pq.index('live', clusteredPoints(1000, 2 + append), { append: true });
    const published = performance.now();
    // A compaction may publish a later version before this one is seen.
    const isDrawn = (number) =>
      Number(/@(\d+)/.exec(document.querySelector('.leaflet-layer').dataset.tiles ?? '')?.[1]) >= number;
    await page.waitForFunction(isDrawn, Number.parseInt(version, 10));
    delays.push(performance.now() - published);
  }
  const [median, slowest] = [0.5, 1].map((share) => percentile(delays, share).toFixed(0));
  console.log(
    `${APPENDS} appends of 1,000 points to a million: on screen in ${median} ms (median), ${slowest} at most`,
  );
} finally {
  await browser.close();
  server.kill();
  await pq.close();
}

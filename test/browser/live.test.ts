import { PassThrough } from 'node:stream';
import { expect, test } from 'vitest';
import { GROUND, useExplorer } from './explorer.ts';
import { FARM, feature, MILL, PORT } from './places.ts';

const site = useExplorer((pq) => pq.index('live', [feature('Point', MILL, { id: 'mill' })], { key: 'id' }));

/** Runs in the page. In every frame it notes whether a visible tile has ink at a place on the screen. */
function watchFrames({ x, y }) {
  const probe = new OffscreenCanvas(1, 1).getContext('2d', { willReadFrequently: true });
  window.frameLog = [];
  const look = () => {
    probe.clearRect(0, 0, 1, 1);
    for (const tile of document.querySelectorAll('canvas.leaflet-tile')) {
      const { left, top, width, height } = tile.getBoundingClientRect();
      if (!tile.checkVisibility({ visibilityProperty: true })) continue;
      probe.globalAlpha = Number(getComputedStyle(tile).opacity);
      probe.drawImage(tile, left - x, top - y, width, height);
    }
    window.frameLog.push(probe.getImageData(0, 0, 1, 1).data[3]);
    requestAnimationFrame(look);
  };
  look();
}

test('rows of a stream reach the screen, and what stays is drawn in every frame', async () => {
  const { page, colours, position } = await site.open('#layers=live&live.color=f00&live.radius=8&map=6/45/12');
  await expect.poll(() => colours(MILL)).toEqual(['ff0000']);
  await page.evaluate(watchFrames, await position(MILL));
  const stream = new PassThrough();
  const done = site.pq.index('live', stream, { append: true, follow: true });
  stream.write(`id,lon,lat\nship,${PORT}\n`);
  await expect.poll(() => colours(PORT, FARM)).toEqual(['ff0000', GROUND.light]);
  stream.end(`ship,${FARM}\n`);
  await expect.poll(() => colours(PORT, FARM)).toEqual([GROUND.light, 'ff0000']);
  await done;
  const alphas = await page.evaluate(() => window.frameLog);
  expect(alphas.length).toBeGreaterThan(2);
  expect(new Set(alphas)).toEqual(new Set([255]));
});

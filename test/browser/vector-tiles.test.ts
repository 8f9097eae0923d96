import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { MemoryStore, Pixelquad } from '../../packages/api/index.ts';
import { launchChromium, openPage } from './chromium.ts';
import { feature } from './places.ts';
import { coloursAt, placeOnScreen } from './screen.ts';

const EXAMPLE = readFileSync(join(import.meta.dirname, '../../examples/vector-tiles.html'));
// These lie in the middle of cells of 16 px at zoom 6, in two tiles.
const [CROWD, LONELY] = [
  [9.67, 45.21],
  [13.89, 45.21],
];

test('the example page draws cells and points with MapLibre, and shows them on hover', async () => {
  const pq = await Pixelquad.open({ store: new MemoryStore(), workers: 0 });
  onTestFinished(() => pq.close());
  const crowd = Array.from({ length: 12_000 }, (_, i) => feature('Point', CROWD, { riders: 1 + (i % 4), name: 'bus' }));
  const features = [...crowd, feature('Point', LONELY, { riders: 7, name: '<b>mill</b>' })];
  await pq.index('stops', features, { fields: ['riders:number', 'name:text'] });
  const { url } = await pq.serve({ port: 0 });
  const site = createServer((_, response) => response.setHeader('content-type', 'text/html').end(EXAMPLE));
  await new Promise((resolve) => site.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => site.close().closeAllConnections());
  const browser = await launchChromium();
  onTestFinished(() => browser.close());

  const { page, errors, blocked } = await openPage(browser, { libraries: true });
  const query = new URLSearchParams({
    server: url,
    dataset: 'stops',
    field: 'riders',
    size: '16',
    filter: 'riders >= 3',
  });
  await page.goto(`http://127.0.0.1:${site.address().port}/?${query}#6/45/12`);
  // MapLibre counts zooms in tiles of 512 px.
  const [atCrowd, atLonely, atSea] = [CROWD, LONELY, [12, 44]].map((place) =>
    placeOnScreen(place, { zoom: 7, lat: 45, lon: 12 }, { x: 0, y: 0, ...page.viewportSize() }),
  );
  await expect.poll(() => coloursAt(page, [atCrowd, atLonely, atSea])).toEqual(['fde725', 'ff6b35', '101418']);
  const textAt = async ({ x, y }) => {
    await page.mouse.move(x, y);
    return page.locator('#hover').textContent();
  };
  await expect.poll(() => textAt(atLonely)).toBe('riders: 7\nname: <b>mill</b>');
  await expect.poll(() => textAt(atCrowd)).toBe('count: 6000\nvalues: 6000\nsum: 21000\nmean: 3.5\nmax: 4');
  await expect.poll(() => coloursAt(page, [atCrowd])).toEqual(['ffffff']);
  expect([errors, blocked]).toEqual([[], []]);
});

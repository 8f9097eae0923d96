import { expect, onTestFinished, test } from 'vitest';
import { signToken } from '../../packages/http/access/tokens.ts';
import { writeStatus } from '../../packages/indexer/uploads/status.ts';
import { GROUND, useExplorer } from './explorer.ts';
import { feature, indexSitesAndZones, MILL, PORT } from './places.ts';
import { coloursAt, placeOnScreen } from './screen.ts';

const site = useExplorer(indexSitesAndZones);
const redPoints = (name) => `layers=${name}&${name}.color=f00&${name}.radius=8&map=6/45/12`;

test.each(['?token=TOKEN#STATE', '#STATE&token=TOKEN'])('a private map opens from %s', async (form) => {
  const tokenKeys = ['k'.repeat(32)];
  const server = await site.pq.serve({ port: 0, tokenKeys });
  onTestFinished(() => server.close());
  const token = signToken(['sites'], tokenKeys);
  const state = `${redPoints('sites')}&at=${MILL}&panel=share`;
  const { page, colours, control, requests } = await site.open(
    `${server.url}/${form.replace('TOKEN', token).replace('STATE', state)}`,
  );
  await page.getByText('Old Mill').waitFor();
  await page.reload();
  await expect.poll(() => colours(PORT)).toEqual(['ff0000']);
  const dataRequests = requests.filter((url) => !/^\/(_\/|$)/.test(new URL(url).pathname));
  expect(dataRequests.filter((url) => new URL(url).searchParams.get('token') !== token)).toEqual([]);

  const shared = () => Promise.all(['Link to this map', 'MapLibre page'].map((name) => control(name).inputValue()));
  expect((await shared()).map((text) => text.includes(token))).toEqual([true, true]);
  await page.getByRole('checkbox', { name: /access token/ }).uncheck();
  const [link, snippet] = await shared();
  expect(link + snippet).not.toContain(token);
  const stranger = await site.open(link);
  expect(await stranger.page.locator('.layer .error').textContent()).toContain('token');
});

test('throttled requests are tried again without being asked', async () => {
  const { page } = await site.blank();
  const tries = new Map();
  await page.route(/\.png|\.json/, (route) => {
    const url = route.request().url();
    tries.set(url, (tries.get(url) ?? 0) + 1);
    if (tries.get(url) === 1) return route.fulfill({ status: 429, body: 'Rate Exceeded.' });
    return tries.get(url) === 2 && url.includes('.png') ? route.abort() : route.continue();
  });
  await page.goto(new URL(`#${redPoints('sites')}`, site.server.url).href);
  const map = await page.getByRole('region', { name: /^Map/ }).boundingBox();
  const mill = placeOnScreen(MILL, { zoom: 6, lat: 45, lon: 12 }, map);
  await expect.poll(() => coloursAt(page, [mill])).toEqual(['ff0000']);
  expect(await page.locator('.error, .failure').count()).toBe(0);
});

test('an append appears, and the old tiles stay until the new ones have loaded', async () => {
  await site.pq.index('live', [feature('Point', MILL)]);
  const { page, colours } = await site.open(`#${redPoints('live')}`);
  await expect.poll(() => colours(MILL, PORT)).toEqual(['ff0000', GROUND.light]);
  const { promise: released, resolve: release } = Promise.withResolvers();
  await page.route('**/*.png*', (route) => released.then(() => route.continue()));
  await site.pq.index('live', [feature('Point', PORT)], { append: true });
  await page.getByText('New version of live: 2 features').waitFor();
  expect(await colours(MILL, PORT)).toEqual(['ff0000', GROUND.light]);
  release();
  await expect.poll(() => colours(MILL, PORT)).toEqual(['ff0000', 'ff0000']);
});

test.each([
  ['serve', {}, [150, 150, 150, 150]],
  ['a CDN', { via: '1.1 cdn' }, [4000, 5000, 6250, 7812.5]],
])('the waits between looks for a new version suit %s', async (_, headers, expected) => {
  const { page } = await site.blank();
  // Timers fire at once, and the one that follows each answer of tile.json is recorded.
  await page.addInitScript((added) => {
    const { fetch, setTimeout } = window;
    window.waits = [];
    let isPolling = false;
    window.fetch = async (url, init) => {
      if (!url.includes('tile.json')) return new Promise(() => {});
      const response = await fetch(url, init);
      const text = await response.text();
      const read = async () => {
        isPolling = true;
        return text;
      };
      return { ok: true, headers: new Headers([...response.headers, ...Object.entries(added)]), text: read };
    };
    window.setTimeout = (run, ms) => {
      if (!isPolling || !(ms >= 150)) return setTimeout(run, ms);
      isPolling = false;
      window.waits.push(ms);
      return setTimeout(run, 20);
    };
  }, headers);
  await page.goto(new URL(`#${redPoints('sites')}`, site.server.url).href);
  await expect.poll(() => page.evaluate(() => window.waits.slice(0, 4))).toEqual(expected);
});

test('an upload that was set aside is shown with its cause', async () => {
  const setAside = [{ file: '<b>march</b>.csv', cause: 'line 3 has no latitude', sources: '' }];
  await writeStatus(site.store, 'sites', { state: 'published', sources: '', setAside });
  await writeStatus(site.store, 'roads', { state: 'running', sources: '' });
  const { page } = await site.open('#layers=sites');
  const lines = page.getByRole('region', { name: 'Uploads' }).locator('p');
  await expect
    .poll(() => lines.allTextContents())
    .toEqual(
      expect.arrayContaining(['roads is being indexed', '<b>march</b>.csv was set aside: line 3 has no latitude']),
    );
});

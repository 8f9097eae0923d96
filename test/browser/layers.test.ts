import { expect, test } from 'vitest';
import { MODES } from '../../packages/render/style/parameters.ts';
import { GROUND, useExplorer } from './explorer.ts';
import { FARM, FIELD, indexSitesAndZones, MILL, PORT, SEA } from './places.ts';

const site = useExplorer(indexSitesAndZones);
const VIEW = 'map=6/45/12';
const RED_SITES = `layers=sites&sites.color=f00&sites.radius=8&${VIEW}`;

test('opens on the newest dataset, fitted to it, with no request beyond the server', async () => {
  const { parameter, view, position, map, requests } = await site.open('');
  await expect.poll(() => parameter('layers')).toBe('sites');
  expect((await view()).zoom).toBe(8);
  const { x, width } = await map.boundingBox();
  expect((await position(MILL)).x).toBeGreaterThan(x);
  expect((await position(PORT)).x).toBeLessThan(x + width);
  await expect.poll(() => requests.some((url) => /sites@.+\/8\/\d+\/\d+\.png$/.test(url))).toBe(true);
});

test('stacks, reorders, hides and removes layers', async () => {
  const { button, type, colours, parameter } = await site.open(`#${RED_SITES}`);
  await expect.poll(() => colours(MILL, FIELD)).toEqual(['ff0000', GROUND.light]);
  await button('Add zones').click();
  await type('Fill', 'lime');
  await expect.poll(() => colours(MILL, FIELD, PORT)).toEqual(['00ff00', '00ff00', 'ff0000']);
  await button('Move down').click();
  await expect.poll(() => colours(MILL, FIELD)).toEqual(['ff0000', '00ff00']);
  await button('Hide sites').click();
  await expect.poll(() => colours(MILL, PORT)).toEqual(['00ff00', GROUND.light]);
  await button('Remove zones').click();
  await expect.poll(() => colours(MILL)).toEqual([GROUND.light]);
  await expect.poll(() => ['layers', 'hidden'].map(parameter)).toEqual(['sites', 'sites']);
});

test('restyles live, and the URL alone brings the same map back', async () => {
  const { page, button, control, colours, parameter } = await site.open(`#layers=sites&${VIEW}`);
  const besideMill = [10.2, 45];
  await control('Pick colour').fill('#ff00ff');
  await control('Point radius').fill('14');
  await button('Dark ground').click();
  await expect.poll(() => colours(besideMill, SEA)).toEqual(['ff00ff', GROUND.dark]);
  await expect.poll(() => parameter('ground')).toBe('dark');

  const again = await site.open(page.url());
  await expect.poll(() => again.colours(besideMill, SEA)).toEqual(['ff00ff', GROUND.dark]);
  await again.page.goto(new URL('#layers=zones&zones.fill=00f&map=5/40/5', page.url()).href);
  await expect.poll(() => again.colours(FIELD, PORT)).toEqual(['0000ff', GROUND.light]);
});

test('every mode that is offered draws, and so does every choice within it', async () => {
  const { page, control, parameter } = await site.open(`#${RED_SITES}`);
  const refused = [];
  page.on('response', (response) => response.status() >= 400 && refused.push(response.url()));
  const choose = async (select, value) => {
    if ((await select.inputValue()) === value) return;
    const drawn = page.waitForResponse((response) => response.url().includes('.png'));
    await select.selectOption(value);
    await drawn;
  };
  for (const mode of MODES.filter((each) => each !== 'dots').toReversed()) {
    await choose(control('Mode'), mode);
    await expect.poll(() => parameter('sites.mode') ?? 'shape').toBe(mode);
    for (const select of (await page.getByRole('combobox').all()).slice(1)) {
      await choose(select, await select.getByRole('option').last().getAttribute('value'));
    }
  }
  expect(refused).toEqual([]);
});

test('a buffer takes a distance, and other datasets to keep or take away', async () => {
  const { control, type, button, colours, parameter } = await site.open(
    `#layers=sites&sites.mode=buffer&sites.color=f00&${VIEW}`,
  );
  const near = [MILL, PORT].map(([lon, lat]) => [lon + 0.3, lat]);
  await type('Distance, typed', '40km');
  await expect.poll(() => colours(...near)).toEqual(['ff0000', 'ff0000']);
  await control('Not within').selectOption('zones');
  await expect.poll(() => colours(...near)).toEqual([GROUND.light, 'ff0000']);
  await button('Remove the overlay zones').click();
  await control('Also within').selectOption('zones');
  await type('Distance from zones', '1km');
  await expect.poll(() => colours(...near)).toEqual(['ff0000', GROUND.light]);
  await expect.poll(() => parameter('sites.intersect')).toBe('zones:1km');
});

test('offers only what the data can show', async () => {
  const { page, control } = await site.open('#layers=zones');
  expect(await page.getByRole('option', { name: 'choropleth (needs a number field)' }).isDisabled()).toBe(true);
  expect(await control('Pattern').count()).toBe(1);
  for (const name of ['Point radius', 'Simplify (px)', 'Lens']) expect(await control(name).count()).toBe(0);
});

test('recolours and filters categories, and the legend agrees with the map', async () => {
  const { page, control, colours } = await site.open(`#layers=sites&${VIEW}`);
  await control('Mode').selectOption('category');
  await control('Point radius').fill('8');
  await control('Colour of farm, dairy').fill('#123456');
  await control('Marker of farm, dairy').selectOption('star');
  await page.getByRole('checkbox', { name: 'port' }).uncheck();
  await expect.poll(() => colours(FARM, PORT)).toEqual(['123456', GROUND.light]);
  const entry = page
    .getByRole('region', { name: 'Legend of sites' })
    .getByRole('listitem')
    .filter({ hasText: 'dairy' });
  expect(await entry.locator('i').evaluate((swatch) => swatch.style.background)).toBe('rgb(18, 52, 86)');
  await expect.poll(() => entry.locator('i').evaluate((swatch) => swatch.style.clipPath.split(',').length)).toBe(10);
});

test("a bad style shows the server's reason, and mending it brings the map back", async () => {
  const { page, type, colours } = await site.open(`#${RED_SITES}`);
  await type('Colour', 'reddish');
  expect(await page.getByRole('alert').textContent()).toContain('color cannot be "reddish"');
  await type('Colour', 'blue');
  await expect.poll(() => colours(MILL)).toEqual(['0000ff']);
  await expect.poll(() => page.locator('.error, .failure').count()).toBe(0);
});

test('an unknown dataset is named, and the others still show', async () => {
  const { page, colours } = await site.open('#layers=zones,gone&zones.fill=00f');
  expect(await page.getByRole('listitem', { name: 'gone' }).locator('.error').textContent()).toContain('gone');
  await expect.poll(() => colours(FIELD)).toEqual(['0000ff']);
});

test('tiles that fail are reported, and can be tried again', async () => {
  const { page, button, type, colours } = await site.open(`#${RED_SITES}`);
  await expect.poll(() => colours(MILL)).toEqual(['ff0000']);
  await page.route('**/*.png*', (route) => route.fulfill({ status: 500, json: { error: 'The store is slow.' } }));
  await type('Colour', 'blue');
  await page.getByText('Some tiles of sites are missing. The store is slow.').waitFor();
  await page.unrouteAll();
  await button('Retry').click();
  await expect.poll(() => colours(MILL)).toEqual(['0000ff']);
});

test('a click identifies the features of every layer', async () => {
  const { page, position, parameter, button } = await site.open(`#layers=zones,sites&${VIEW}`);
  const { x, y } = await position(MILL);
  await page.mouse.click(x + 3, y - 2);
  const card = page.getByRole('region', { name: 'At this place' });
  await expect.poll(() => card.getByRole('definition').allTextContents()).toEqual(['Old Mill', 'mill', '12']);
  await expect.poll(() => card.locator('h3').allTextContents()).toEqual(['sites 1 feature', 'zones 1 feature']);
  await expect.poll(() => parameter('at')).toMatch(/^10\.\d+,45\.\d+$/);
  await button('Close').click();
  await card.waitFor({ state: 'detached' });
});

test('the basemap is asked for only when it is switched on', async () => {
  const { page, button, colours, blocked } = await site.open(`#${RED_SITES}`);
  await expect.poll(() => colours(MILL)).toEqual(['ff0000']);
  expect(blocked).toEqual([]);
  await button('OpenStreetMap basemap').click();
  await page.getByRole('link', { name: '© OpenStreetMap contributors' }).waitFor();
  await expect.poll(() => blocked).toContain('https://tile.openstreetmap.org/6/34/23.png');
  await page.close();
  expect(blocked.splice(0).filter((url) => !url.startsWith('https://tile.openstreetmap.org/6/'))).toEqual([]);
});

test('works by keyboard alone', async () => {
  const { page, view, parameter, colours } = await site.open(
    '#layers=sites&sites.color=f00&sites.radius=8&map=6/45/10',
  );
  await expect.poll(() => colours(MILL)).toEqual(['ff0000']);
  const { keyboard } = page;
  await keyboard.press('Tab');
  await keyboard.press('Enter');
  await page.getByText('Old Mill').waitFor();
  await keyboard.press('Escape');
  await keyboard.press('ArrowRight');
  await expect.poll(async () => (await view()).lon).toBeGreaterThan(11);
  await keyboard.press('Equal');
  await expect.poll(async () => (await view()).zoom).toBe(7);
  const focused = () => page.evaluate(() => document.activeElement.labels?.[0]?.textContent);
  for (let stops = 0; stops < 30 && (await focused()) !== 'Point radius'; stops++) await keyboard.press('Tab');
  await keyboard.press('ArrowRight');
  await expect.poll(() => parameter('sites.radius')).toBe('8.25');
});

test('on a phone the map fills the screen, tiles are @2x, and the panel slides in', async () => {
  const phone = { viewport: { width: 360, height: 700 }, deviceScaleFactor: 2, isMobile: true, hasTouch: true };
  const { page, map, button, control, position, colours, requests } = await site.open(`#${RED_SITES}`, phone);
  await expect.poll(() => colours(MILL, PORT)).toEqual(['ff0000', 'ff0000']);
  expect(new Set(requests.flatMap((url) => /(@2x)?\.png/.exec(url)?.[0] ?? []))).toEqual(new Set(['@2x.png']));
  expect((await map.boundingBox()).height).toBeGreaterThan(630);
  const { x, y } = await position(PORT);
  await page.touchscreen.tap(x, y);
  await page.getByText('East Port').waitFor();
  await button('Close').tap();
  await button('Layers').tap();
  await control('Pick colour').fill('#0000ff');
  await expect.poll(() => colours(MILL)).toEqual(['0000ff']);
  expect(await page.locator('.tab').evaluate((tab) => tab.scrollWidth)).toBeLessThanOrEqual(360);
});

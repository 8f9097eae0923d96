import { expect, test } from 'vitest';
import { GROUND, useExplorer } from './explorer.ts';
import { feature, square } from './places.ts';

// Ten days of March. The ships of day N lie at longitude N + 6, and there are N of them.
const DAYS = Array.from({ length: 10 }, (_, n) => n + 1);
const placeOf = (day) => [day + 6, 45];
const SHIPS = DAYS.flatMap((day) =>
  Array.from({ length: day }, (_, n) => ({
    day,
    seen: `2024-03-${String(day).padStart(2, '0')}T0${n}:30:00Z`,
    type: day % 2 ? 'oil tanker' : day === 10 ? null : "ship's boat",
    speed: 2 * day,
  })),
);
const countOf = (matches) => String(SHIPS.filter(matches).length);

const site = useExplorer(async (pq) => {
  await pq.index('sea', [square(0, 46, 30)]);
  const features = SHIPS.map(({ day, ...properties }) => feature('Point', placeOf(day), properties));
  await pq.index('ships', features, { time: 'seen:day', facets: ['type', 'speed:0,5,12'] });
});

async function open(state, options) {
  const explorer = await site.open(`#layers=sea,ships&ships.color=f00&ships.radius=6&map=5/45/12&${state}`, options);
  const { page, colours } = explorer;
  const drawnDays = async () => {
    const found = await colours(...DAYS.map(placeOf));
    return DAYS.filter((_, n) => found[n] !== GROUND.light);
  };
  const onBars = async (day) => {
    const { x, y, width, height } = await page.locator('.brush').boundingBox();
    return { x: x + (width * (day - 0.5)) / DAYS.length, y: y + height / 2 };
  };
  const facet = (field) => page.getByRole('region', { name: `Values of ${field}` }).getByRole('listitem');
  return { ...explorer, onBars, facet, drawn: () => expect.poll(drawnDays) };
}

test('the brush selects days by pointer and by keyboard, and the URL brings them back', async () => {
  const { page, drag, onBars, drawn, parameter, button, type } = await open('');
  const count = () => expect.poll(() => page.locator('.timeline output').textContent());
  await count().toBe('55 ships');
  const heights = [...(await page.locator('.all-bars path').getAttribute('d')).matchAll(/v-([\d.]+)/g)];
  expect(heights.map(([, height]) => Math.round(10 * height))).toEqual(DAYS);

  await drag(await onBars(5), await onBars(3));
  await drawn().toEqual([3, 4, 5]);
  await count().toBe('12 ships');
  await drag(await onBars(4), await onBars(10));
  await drawn().toEqual([8, 9, 10]);
  await page.getByRole('slider', { name: 'End of the range' }).press('ArrowLeft');
  await expect.poll(() => parameter('datetime')).toBe('2024-03-08/2024-03-09');
  await page.reload();
  await drawn().toEqual([8, 9]);

  await type('Time or range, in UTC', 'last week');
  expect(await page.getByRole('alert').textContent()).toContain('datetime cannot be "last week"');
  await type('Time or range, in UTC', '../2024-03-02');
  await drawn().toEqual([1, 2]);
  await button('Zoom the timeline to the range').click();
  await expect.poll(() => page.locator('.all-bars').getAttribute('viewBox')).toBe('0 0 2 1');
  await button('Show all times').click();
  await drawn().toEqual(DAYS);
});

test('playback shows every day in turn, and no painted frame is blank or mixes two days', async () => {
  const { page, button, drawn, parameter } = await open('datetime=2024-03-07&speed=20');
  await drawn().toEqual([7]);
  // The ships lie in two tiles, and one of them is slow.
  await page.route('**/ships*/5/17/11.png*', (route) => setTimeout(() => route.continue().catch(() => {}), 40));
  const frames = page.evaluate(async () => {
    const context = new OffscreenCanvas(512, 256).getContext('2d', { willReadFrequently: true });
    const seen = [];
    while (seen.length < 7) {
      await new Promise(requestAnimationFrame);
      const tiles = [...document.querySelectorAll('.leaflet-layer:last-child canvas')];
      const origin = document.querySelector('.leaflet-container').getBoundingClientRect();
      context.canvas.width = origin.width;
      context.canvas.height = 1;
      for (const tile of tiles) {
        const { x, y } = tile.getBoundingClientRect();
        context.drawImage(tile, x - origin.x, y - origin.y - Math.round(origin.height / 2));
      }
      const { data } = context.getImageData(0, 0, origin.width, 1);
      const isDrawn = (day) => data[4 * Math.round(origin.width / 2 + ((day - 6) * 8192) / 360) + 3] > 0;
      const days = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10].filter(isDrawn).join('+');
      if (days !== seen.at(-1)) seen.push(days);
    }
    return seen;
  });
  await button('Play').click();
  expect(await frames).toEqual(['7', '8', '9', '10', '1', '2', '3']);
  await expect.poll(() => parameter('play')).toBe('true');
  await button('Pause').click();
  await expect.poll(() => parameter('play')).toBeNull();
  await drawn().toEqual([Number(parameter('datetime').slice(-2))]);
});

test("facets filter the map, and each one's counts follow the others and the timeline", async () => {
  const { page, facet, drawn, button, control } = await open('panel=filters&datetime=2024-03-02/..');
  const rows = (field) => expect.poll(() => facet(field).allTextContents());
  await rows('type').toEqual(['oil tanker24', "ship's boat20", '(missing)10']);
  await control("ship's boat").check();
  await control('(missing)').check();
  await drawn().toEqual([2, 4, 6, 8, 10]);
  await control('12 or more').check();
  await drawn().toEqual([6, 8, 10]);
  await rows('type').toEqual(['oil tanker16', "ship's boat14", '(missing)10']);
  await rows('speed').toEqual(['0 to under 52', '5 to under 124', '12 or more24']);
  await expect.poll(() => page.locator('.matches .count').textContent()).toBe('24 of 55');

  await expect.poll(() => page.url()).toContain('ships.facet.speed=12..');
  await page.reload();
  await drawn().toEqual([6, 8, 10]);
  await button('Clear all').click();
  await drawn().toEqual(DAYS);
});

test('a mistake in a typed filter is marked where it lies, and leaves the map as it was', async () => {
  const { page, type, drawn, parameter } = await open('panel=filters');
  await type('Filter', 'speed > 14');
  await drawn().toEqual([8, 9, 10]);
  await type('Filter', "speed > 4 AND tpye = 'x'");
  expect(await page.getByRole('alert').textContent()).toMatch(/character 15.*tpye.*type/);
  expect(await page.locator('mark').textContent()).toBe('tpye');
  await drawn().toEqual([8, 9, 10]);
  await type('Filter', "type LIKE 'oil%' AND speed < 7");
  await drawn().toEqual([1, 3]);
  expect(await page.getByRole('alert').count()).toBe(0);
  await expect.poll(() => parameter('ships.filter')).toBe("type LIKE 'oil%' AND speed < 7");
});

test('filters reach the legend, identify, statistics and the shared URLs, with spaces as %20', async () => {
  const filters = 'ships.filter=speed%20%3E%202&ships.facet.type=oil%20tanker&datetime=../2024-03-08';
  const { page, button, control, requests } = await open(`${filters}&panel=statistics&at=${placeOf(4)}`);
  const expected = countOf(({ speed, type, day }) => speed > 2 && type === 'oil tanker' && day <= 8);
  await expect.poll(() => page.locator('.figures .count').textContent()).toBe(expected);
  await expect.poll(() => page.locator('.identify h3').first().textContent()).toBe('ships nothing here');
  await button('Share').click();
  await page.getByRole('radio', { name: 'QGIS' }).check();
  const xyz = await control('XYZ URL of ships').inputValue();
  const stats = xyz.replace('{z}/{x}/{y}.png', 'stats').replace(/&color.*/, '&bbox=0,0,90,80');
  expect((await (await fetch(stats)).json()).count.estimate).toBe(Number(expected));
  expect(requests.find((url) => /ships.*legend/.test(url))).toContain('oil%20tanker');
  expect([xyz, page.url(), ...requests].filter((url) => url.includes('+'))).toEqual([]);
  expect(requests.filter((url) => /\/sea\W.*datetime/.test(url.split('#')[0]))).toEqual([]);
});

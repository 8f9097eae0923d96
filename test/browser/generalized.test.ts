import { expect, test } from 'vitest';
import { GROUND, useExplorer } from './explorer.ts';
import { feature, square } from './places.ts';

// Three bent lines on the equator, far enough apart that a lens contains only one. At zoom 6 each is 23 px high.
const TIPS = [-7, 1, 7].map((lon) => [lon, 0.5]);
const TEETH = TIPS.map(([lon, lat]) =>
  feature('LineString', [
    [lon - 0.5, 0],
    [lon, lat],
    [lon + 0.5, 0],
  ]),
);

const site = useExplorer(async (pq) => {
  await pq.index('saw', TEETH, { generalize: 'dp' });
  const plots = [0, 1, 2, 3].flatMap((x) => [0, 1, 2, 3].map((y) => square(x, y, 1)));
  await pq.index('plots', plots, { generalize: 'gap' });
  const homes = plots.map((plot) => ({ ...plot, properties: { people: 1 } }));
  await pq.index('homes', homes, { generalize: 'gap', importance: 'people' });
});

test('the slider takes detail away, and the lens gives it back where it is moved', async () => {
  const explorer = await site.open('#layers=saw&saw.color=f00&saw.width=8&map=6/0/0');
  const { page, control, colours, drag, position, parameter } = explorer;
  const teeth = () => expect.poll(async () => (await colours(...TIPS)).map((c) => c === 'ff0000'));
  await teeth().toEqual([true, true, true]);
  await control('Simplify (px)').fill('40');
  await teeth().toEqual([false, false, false]);
  await control('Lens').check();
  await teeth().toEqual([false, true, false]);
  await drag(await position([0, 0]), await position([-6, 0]));
  await teeth().toEqual([true, false, false]);

  await page.getByRole('button', { name: /^Lens/ }).focus();
  for (let press = 0; press < 39; press++) await page.keyboard.press('ArrowRight');
  await teeth().toEqual([false, false, true]);
  await expect.poll(() => Math.round(Number.parseFloat(parameter('saw.lens')))).toBe(8);
  await control('Lens').uncheck();
  await teeth().toEqual([false, false, false]);
});

test('the slider merges regions', async () => {
  const { control, colours } = await site.open('#layers=plots&plots.color=f00&plots.fill=00f&plots.width=4&map=6/2/2');
  const inner = [1, 2, 3].flatMap((line) => [
    [line, 1.5],
    [1.5, line],
  ]);
  await expect.poll(() => colours(...inner)).toEqual(inner.map(() => 'ff0000'));
  await control('Merge (px²)').press('End');
  await expect.poll(() => colours(...inner, [5, 2])).toEqual([...inner.map(() => '0000ff'), GROUND.light]);
});

test('a choropleth of merged regions can show their sums', async () => {
  const style = ['mode=choropleth', 'field=people', 'breaks=10', 'ramp=f00,00f', 'merge=1000000'];
  const { control, colours } = await site.open(`#layers=homes&homes.${style.join('&homes.')}&map=6/2/2`);
  await expect.poll(() => colours([1.5, 1.5])).toEqual(['ff0000']);
  await control('Aggregate').selectOption('sum');
  await expect.poll(() => colours([1.5, 1.5])).toEqual(['0000ff']);
});

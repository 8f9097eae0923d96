import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { Pixelquad } from '../../packages/api/index.ts';
import { MemoryStore } from '../../packages/store/memory.ts';
import { launchChromium, openPage } from './chromium.ts';
import { coloursAt, placeOnScreen } from './screen.ts';

export const GROUND = { light: 'fbfbfc', dark: '0e1116' };

/** One server and one browser for a test file. `fill` indexes its datasets. */
export function useExplorer(fill) {
  const site = {};
  beforeAll(async () => {
    site.store = new MemoryStore();
    site.pq = await Pixelquad.open({ store: site.store });
    await fill(site.pq);
    site.server = await site.pq.serve({ port: 0, host: '127.0.0.1' });
    site.browser = await launchChromium();
  });
  afterAll(async () => {
    await site.browser?.close();
    await site.server?.close();
    await site.pq?.close();
  });

  /** Opens a blank page. The test fails if the page throws, or if `blocked` still lists a request when it ends. */
  site.blank = async (options) => {
    const opened = await openPage(site.browser, options);
    onTestFinished(async () => {
      await opened.page.context().close();
      expect({ errors: opened.errors, blocked: opened.blocked }).toEqual({ errors: [], blocked: [] });
    });
    return opened;
  };
  site.open = async (fragment, options) => {
    const opened = await site.blank(options);
    await opened.page.goto(new URL(fragment, site.server.url).href);
    return drive(opened);
  };
  return site;
}

function drive(opened) {
  const { page } = opened;
  const map = page.getByRole('region', { name: /^Map/ });
  const parameter = (name) => new URLSearchParams(new URL(page.url()).hash.slice(1)).get(name);
  const view = async () => {
    await expect.poll(() => parameter('map')).not.toBeNull();
    const [zoom, lat, lon] = parameter('map').split('/').map(Number);
    return { zoom, lat, lon };
  };
  const position = async (place) => placeOnScreen(place, await view(), await map.boundingBox());
  return {
    ...opened,
    map,
    parameter,
    view,
    position,
    colours: async (...places) => coloursAt(page, await Promise.all(places.map(position))),
    button: (name) => page.getByRole('button', { name, exact: true }),
    control: (name) => page.getByLabel(name, { exact: true }),
    async type(name, text) {
      await page.getByLabel(name, { exact: true }).fill(text);
      await page.keyboard.press('Enter');
    },
    async drag(from, to) {
      await page.mouse.move(from.x, from.y);
      await page.mouse.down();
      await page.mouse.move(to.x, to.y, { steps: 4 });
      await page.mouse.up();
    },
  };
}

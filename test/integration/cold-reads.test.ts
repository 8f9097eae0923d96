import { expect, it } from 'vitest';
import { createHandler } from '../../packages/http/service/handler.ts';
import { canvas, ORIGIN, openSite, times } from './styles-site.ts';

const { point } = canvas({ z: 3, x: 2, y: 2 });
const points = times(3000, (i) => point([(i * 37) % 256, (i * 101) % 251]));

it('the first tile of a new handler takes two reads, at any zoom, by the head or by a version', async () => {
  const site = await openSite();
  await site.index('towns', points, { leafSize: 50 });
  const { version } = (await site.json('/towns.json')).pixelquad;
  for (const path of ['/towns/0/0/0.png', '/towns/8/70/70.png', `/towns@${version}/5/9/9.png`]) {
    const request = { method: 'GET', path, query: '', headers: {}, origin: ORIGIN };
    const { status, headers } = await createHandler({ store: site.store })(request);
    expect([status, headers['server-timing']]).toEqual([200, expect.stringContaining('reads;desc="2"')]);
  }
});

import { afterEach, expect, it, vi } from 'vitest';
import { Pixelquad } from '../../packages/api/index.ts';
import { MemoryStore } from '../../packages/store/memory.ts';
import { openStore } from '../../packages/store/open.ts';
import { ReadOnlyS3Store } from '../../packages/store/s3-read-only.ts';
import { clusteredPoints } from '../bench/points.ts';

const location = `${process.env.PIXELQUAD_TEST_STORE}/São Paulo + 100%`;
const TILE = { z: 0, x: 0, y: 0 };
afterEach(() => vi.unstubAllEnvs());

it("takes an index and racing appends, and serves them to the tile function's own client", async () => {
  const counts = [];
  for (const store of [await openStore(location), new MemoryStore()]) {
    const pq = await Pixelquad.open({ store, workers: 0 });
    await pq.index('points', clusteredPoints(2000, 0));
    await Promise.all([1, 2, 3].map((seed) => pq.index('points', clusteredPoints(100, seed), { append: true })));
    await pq.close();
    const reader = await Pixelquad.open({ store: store.location ? new ReadOnlyS3Store(location) : store, workers: 0 });
    expect(await reader.list()).toMatchObject([{ name: 'points', features: 2300 }]);
    counts.push(Buffer.from((await reader.counts('points', TILE)).buffer));
  }
  expect(counts[0].equals(counts[1])).toBe(true);
});

it('refuses a wrong signature, which shows that it checked the right ones', async () => {
  vi.stubEnv('AWS_SECRET_ACCESS_KEY', 'wrong');
  await expect(new ReadOnlyS3Store(location).get('index/heads/points.json')).rejects.toThrow('access is denied');
});

import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { MemoryStore, Pixelquad } from '../../packages/api/index.ts';
import { seededRandom } from '../bench/random.ts';
import { hasS3Server } from '../support/requirements.ts';
import { finish, run, scratchFolder, start, totalOf, writePoints } from './command.ts';
import { startS3 } from './s3-server.ts';

const folder = scratchFolder();
const [before, after] = [300, 5000].map((count) => writePoints(join(folder, `${count}.csv`), count, count));

test('whichever write an indexer dies at, the last version serves and a rerun succeeds', async () => {
  const options = { leafSize: 2000, splitBytes: 50_000, chunkBytes: 1 };
  let died = 0;
  for (let survived = false; !survived; ) {
    const store = new MemoryStore();
    const healthy = await Pixelquad.open({ store });
    await healthy.index('map', before);
    let left = died;
    // From one write on, nothing more reaches the store: not even the cleaning up.
    const dying =
      (method) =>
      (...args) =>
        left-- > 0 ? store[method](...args) : Promise.reject(new Error('dead'));
    const reads = Object.fromEntries(['get', 'read', 'list'].map((method) => [method, store[method].bind(store)]));
    const doomed = await Pixelquad.open({ store: { ...reads, put: dying('put'), delete: dying('delete') } });
    survived = await doomed.index('map', after, options).then(
      () => true,
      () => false,
    );
    died++;
    expect(survived ? [5000] : [300, 5000]).toContain(await totalOf(healthy, 'map'));
    expect((await healthy.verify('map')).problems).toEqual([]);
    if (died % 8 === 1) expect((await healthy.index('map', after, options)).features).toBe(5000);
  }
  expect(died).toBeGreaterThan(25);
});

test('an indexer that is killed leaves the last version serving', async () => {
  const store = join(folder, 'killed');
  const index = (file) => start(['index', 'map', file, '--store', store, '--leaf-size', '200']);
  const began = performance.now();
  await finish(index(after));
  const whole = performance.now() - began;
  await finish(index(before));
  const reader = await Pixelquad.open({ store });
  const totals = [];
  for (const share of [0.1, 0.3, 0.5, 0.7, 0.9]) {
    const child = index(after);
    const ended = finish(child);
    await sleep(share * whole);
    child.kill('SIGKILL');
    await ended;
    totals.push(await totalOf(reader, 'map'));
    expect((await reader.verify('map')).problems).toEqual([]);
  }
  expect(totals[0]).toBe(300);
  expect(totals.filter((total) => total !== 300 && total !== 5000)).toEqual([]);
  expect((await finish(index(after))).code).toBe(0);
  expect(await totalOf(reader, 'map')).toBe(5000);
});

const STORES = ['a directory', ...(hasS3Server() ? ['S3'] : [])];

describe.each(STORES)('eight processes append to %s at once, and some are killed', (kind) => {
  let s3 = null;
  beforeAll(async () => {
    if (kind !== 'S3') return;
    s3 = await startS3();
    Object.assign(process.env, s3.env);
  });
  afterAll(() => s3?.close());

  test('nothing acknowledged is lost, and no retry is counted twice', { timeout: 240_000 }, async () => {
    const store = s3 ? `s3://${s3.bucket}/live` : join(folder, 'live');
    const random = seededRandom(5);
    // Each file has its own power of two of points, so the total says exactly which appends count.
    const files = Array.from({ length: 14 }, (_, i) => writePoints(join(folder, `part-${i}.csv`), 2 ** i, 100 + i));
    const args = (i) => ['index', 'live', files[i], '--append', '--store', store, '--workers', '1'];
    const began = performance.now();
    const results = await Promise.all([0, 1, 2, 3, 4, 5].map((i) => run(args(i))));
    expect(results.map(({ code, stderr }) => code || stderr)).toEqual(Array(6).fill(''));
    const usual = performance.now() - began;

    let acknowledged = 2 ** 6 - 1;
    const append = async (i) => {
      const child = start(args(i));
      if (i % 2 === 0) setTimeout(() => child.kill('SIGKILL'), usual * (0.3 + random()));
      const { code, stderr } = await finish(child);
      if (i % 2 === 1) expect(code, stderr).toBe(0);
      if (code === 0) acknowledged |= 2 ** i;
    };
    await Promise.all([6, 7, 8, 9, 10, 11, 12, 13].map(append));
    const reader = await Pixelquad.open({ store, workers: 0 });
    expect((await totalOf(reader, 'live')) & acknowledged).toBe(acknowledged);

    await Promise.all([6, 7, 8, 10, 12].map((i) => run(args(i))));
    expect(await totalOf(reader, 'live')).toBe(2 ** 14 - 1);
    expect((await reader.info('live')).segments).toBeLessThanOrEqual(8);
    expect((await reader.verify('live')).problems).toEqual([]);
  });
});

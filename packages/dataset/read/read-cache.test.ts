import { expect, test, vi } from 'vitest';
import { ReadCache } from './read-cache.ts';

const loader = (bytes) => vi.fn(async () => ({ value: {}, bytes }));

test('callers share one read in flight', async () => {
  const cache = new ReadCache(1);
  const load = loader(100);
  const [first, second] = await Promise.all([cache.get('a', load), cache.get('a', load)]);
  expect(first).toBe(second);
  expect(load).toHaveBeenCalledTimes(1);
});

test('the oldest entry goes when the bytes run out', async () => {
  const cache = new ReadCache(25_000);
  const loads = { a: loader(10_000), b: loader(10_000), c: loader(10_000) };
  for (const key of 'abcbca') await cache.get(key, loads[key]);
  expect(Object.values(loads).map((load) => load.mock.calls.length)).toEqual([2, 1, 1]);
});

test('a failed read is tried again', async () => {
  const cache = new ReadCache(1000);
  await expect(cache.get('a', () => Promise.reject(new Error('down')))).rejects.toThrow('down');
  await expect(cache.get('a', loader(1))).resolves.toEqual({});
});

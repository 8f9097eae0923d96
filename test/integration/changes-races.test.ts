import { expect, test } from 'vitest';
import { MemoryStore } from '../../packages/api/index.ts';
import { listAll } from '../../packages/store/listing.ts';
import { idsIn, openMemory } from './changes-model.ts';
import { totalOf } from './command.ts';

const point = (id, at) => ({ type: 'Feature', geometry: { type: 'Point', coordinates: at }, properties: { id } });

/** A segment that takes an overlay, and one that is built again. */
const original = await openMemory();
await original.index(
  'd',
  Array.from({ length: 140 }, (_, i) => point(`p${i}`, [(i % 12) * 14, (i / 12) * 6])),
  { key: 'id', leafSize: 8 },
);
await original.index('d', [point('a', [1, 1]), point('b', [2, 2])], { append: true });

/** A copy of that store, and a view of it that calls `beforeWrite` before each change. */
async function watched(beforeWrite) {
  const store = new MemoryStore();
  for (const { key } of await listAll(original.store, '')) await store.put(key, (await original.store.get(key)).bytes);
  const view = Object.fromEntries(['get', 'read', 'list'].map((method) => [method, store[method].bind(store)]));
  for (const method of ['put', 'delete'])
    view[method] = (...args) => beforeWrite(args[0]).then(() => store[method](...args));
  return { direct: await openMemory(store), through: await openMemory(view) };
}

const WEST = [-60, -60, -40, -40];
const move = (pixelquad, ids, at = [-50, -50]) =>
  pixelquad.index(
    'd',
    ids.map((id) => point(id, at)),
    { append: true },
  );

test('whichever write a change dies at, one version or the other serves', async () => {
  let died = 0;
  for (let survived = false; !survived; died += 3) {
    let left = died;
    const { direct, through } = await watched(async () => {
      if (left-- <= 0) throw new Error('dead');
    });
    survived = await move(through, ['p5', 'a', 'new']).then(
      () => true,
      () => false,
    );
    await direct.gc({ graceMs: 0, jobTimeoutMs: 0 });
    const found = [await totalOf(direct, 'd'), (await idsIn(direct, 'd', WEST)).length];
    expect(
      survived
        ? [[143, 3]]
        : [
            [142, 0],
            [143, 3],
          ],
    ).toContainEqual(found);
    expect((await direct.verify('d')).problems).toEqual([]);
  }
  expect(died).toBeGreaterThan(30);
});

test.each([
  ['an append of the same keys', (rival) => move(rival, ['p5', 'a', 'new'], [50, -50]), 143, 3],
  ['a compaction and gc', (rival) => rival.compact('d').then(() => rival.gc({ graceMs: 0 })), 143, 2],
  ['a deletion', (rival) => rival.delete('d', { keys: ['p5', 'p6', 'b'] }), 141, 1],
  ['a rollback', (rival) => rival.rollback('d'), 142, 1],
])('a replacement that loses its race to %s is made again', async (_, race, total, replaced) => {
  let hasRaced = false;
  const { direct, through } = await watched(async (key) => {
    if (hasRaced || key !== 'index/heads/d.json') return;
    hasRaced = true;
    await race(direct);
  });
  expect(await move(through, ['p5', 'a', 'new'])).toMatchObject({ features: total, replaced });
  expect(await totalOf(direct, 'd')).toBe(total);
  expect((await idsIn(direct, 'd', WEST)).sort()).toEqual(['a', 'new', 'p5']);
  expect(new Set(await idsIn(direct, 'd')).size).toBe(total);
  await direct.gc({ graceMs: 0 });
  expect((await direct.verify('d')).problems).toEqual([]);
});

test('a compaction that loses its race to a deletion does not bring the features back', async () => {
  const { direct, through } = await watched(async (key) => {
    if (key === 'index/heads/d.json') await direct.delete('d', { keys: ['p5'] });
  });
  expect(await through.compact('d')).toMatchObject({ changed: false, features: 141 });
  expect(await direct.compact('d')).toMatchObject({ changed: true, features: 141, segments: 1 });
});

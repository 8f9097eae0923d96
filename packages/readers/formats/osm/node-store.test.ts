import fc from 'fast-check';
import { expect, test } from 'vitest';
import { NodeStore } from './node-store.ts';
import { ScratchFile } from './scratch-file.ts';

const positionOf = (id) => [(id % 1_800_000_000) / 1e7, (id % 899_999_999) / 1e7];

function storeOf(ids, options) {
  const file = new ScratchFile();
  const store = new NodeStore('a.pbf', file, options);
  for (const id of ids) store.add(id, ...positionOf(id));
  store.finish();
  return { store, file };
}

test('finds the nodes that it was given in any order, and no others', () => {
  const id = fc.oneof(fc.integer({ min: -300, max: 600 }), fc.integer({ min: 2 ** 33, max: 2 ** 33 + 600 }));
  const nodes = fc.uniqueArray(id, { maxLength: 900, size: 'max' });
  const property = fc.property(nodes, fc.array(id, { size: 'large' }), fc.boolean(), (ids, others, isSorted) => {
    const { store } = storeOf(isSorted ? ids.sort((a, b) => a - b) : ids, { batchNodes: 200, slots: 2 });
    const wanted = [...others, ...ids];
    const known = new Set(ids);
    const expected = wanted.flatMap((id) => (known.has(id) ? positionOf(id) : [Number.NaN, Number.NaN]));
    expect([...store.coordsOf(Float64Array.from(wanted))]).toEqual(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 25 });
});

test('reads back the nodes that went to disk', () => {
  const { store, file } = storeOf(Float64Array.from({ length: 700_000 }, (_, i) => 3 * i + 1));
  const ids = [1, 2_099_998, 900_001, 4];
  expect([...store.coordsOf(Float64Array.from(ids))]).toEqual(ids.flatMap(positionOf));
  file.close();
});

test('asks for a large unsorted file to be sorted', () => {
  const falling = Array.from({ length: 200 }, (_, i) => 200 - i);
  expect(() => storeOf(falling, { batchNodes: 10 })).toThrow('osmium sort');
});

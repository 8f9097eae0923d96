import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseFilter } from '../../../core/filter/bind.ts';
import { decide } from '../../../core/filter/predicate.ts';
import { layerFilter } from './facets.ts';

const FIELDS = [
  { name: 'type', type: 'category' },
  { name: 'top "speed"', type: 'number' },
];

test('the typed filter and the facets all apply, and bins that touch are one range', () => {
  const facets = { type: ['a', '(missing)'], 'top "speed"': ['5..12', '0..5', '20..', 'junk'], gone: ['x'] };
  const speed = '"top ""speed"""';
  expect(layerFilter({ filter: 'a = 1 OR b = 2', facets }, FIELDS)).toBe(
    `(a = 1 OR b = 2) AND (type IN ('a') OR type IS NULL) AND (${speed} >= 0 AND ${speed} < 12 OR ${speed} >= 20)`,
  );
  expect(layerFilter({}, FIELDS)).toBeUndefined();
});

test('a ticked value matches itself and no other, whatever its characters and its field are', () => {
  const text = fc.string({ unit: fc.constantFrom(...`a'"\\%_, é`), minLength: 1 });
  const name = fc.oneof(text, fc.constantFrom('and', 'Date', 'null'));
  const property = fc.property(name, text, text, (name, value, other) => {
    const fields = [{ name, type: 'category', categories: [] }];
    const filter = layerFilter({ facets: { [name]: [value] } }, fields);
    const predicate = parseFilter({ filter }, { name: 'test', fields });
    expect([value, other].map((each) => decide(predicate, () => each))).toEqual([
      'all',
      value === other ? 'all' : 'none',
    ]);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

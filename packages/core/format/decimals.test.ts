import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ByteReader, ByteWriter } from '../memory/bytes.ts';
import { decimalPlaces, readDecimals, writeDecimals } from './decimals.ts';

function stored(values, places) {
  const out = new ByteWriter();
  writeDecimals(out, values, places);
  return out.finish();
}

test('every double comes back, whatever the places', () => {
  const tenths = fc.integer({ min: -1e6, max: 1e6 }).map((whole) => whole / 10);
  const sums = fc.array(tenths).map((terms) => terms.reduce((a, b) => a + b, 0));
  const wholes = fc.integer({ min: -(2 ** 47), max: 2 ** 47 });
  const comesBack = (list, places) => {
    const values = Float64Array.from(list);
    const reader = new ByteReader(stored(values, places));
    expect([...readDecimals(reader, values.length)]).toEqual(list);
    expect(reader.done).toBe(true);
  };
  const special = fc.constantFrom(Number.NaN, -0, Infinity, Number.MIN_VALUE);
  fc.assert(fc.property(fc.array(fc.oneof(tenths, sums, wholes, special, fc.double())), fc.nat(7), comesBack), {
    seed: 1,
    numRuns: 2000,
  });
});

test('tenths take two bytes and the days of three years two, and other doubles are left alone', () => {
  const make = (valueAt) => Float64Array.from({ length: 1000 }, (_, i) => valueAt(i));
  const [tenths, days] = [make((i) => i / 10), make((i) => 1.7e12 + i * 86_400_000)];
  expect([decimalPlaces(tenths), decimalPlaces(days), decimalPlaces(make(Math.sin))]).toEqual([1, 0, undefined]);
  expect([stored(tenths, 1).length, stored(days, 0).length]).toEqual([2019, 2019]);
});

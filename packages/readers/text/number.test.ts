import fc from 'fast-check';
import { expect, test } from 'vitest';
import { POINT, parseNumber, parseNumberByWords } from './number.ts';
import { markOf, parseSpelledNumber } from './spelled-number.ts';

function parse(text) {
  const out = new Float64Array(1);
  const end = parseNumber(Buffer.from(`${text}]`), 0, out, 0, POINT);
  const bytes = Buffer.alloc(text.length + 40, '7').fill(`${text}]`, 0, text.length + 1);
  const byWords = new Float64Array(1);
  const endByWords = parseNumberByWords(bytes, new DataView(bytes.buffer), 0, byWords, 0, POINT);
  if (endByWords !== end || !Object.is(byWords[0], out[0])) throw new Error(`The two parsers differ on ${text}`);
  return { value: out[0], end };
}

test('rounds every decimal exactly as Number does', () => {
  const digits = (minLength, maxLength) => fc.string({ unit: fc.constantFrom(...'0123456789'), minLength, maxLength });
  const text = fc.oneof(
    fc
      .tuple(fc.constantFrom('', '-'), digits(1, 8), digits(0, 26))
      .map(([sign, whole, part]) => `${sign}${whole}.${part}`),
    fc.integer().map((n) => String((n / 2 ** 31) * 180)),
    fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
    digits(14, 32),
  );
  const isExact = (given) => Object.is(parse(given).value, Number(given)) && parse(given).end === given.length;
  fc.assert(fc.property(text, isExact), { seed: 1, numRuns: 30_000 });
});

test.each([
  '9007199254740993',
  '9007199254740995',
  '4503599627370496.5',
  '4503599627370497.5',
  '9007199254740993.0000000001',
])('rounds %s, at or beside a tie, as Number does', (text) => expect(parse(text).value).toBe(Number(text)));

test('stops where the number does', () => {
  expect(['-', '.', 'e5', '1e', '1e+', '1.5.2'].map((text) => parse(text).end)).toEqual([0, 0, 0, 1, 1, 3]);
});

test.each([
  ['1,234.5', '.', 1234.5],
  ['12,34,567', '.', 1234567],
  ['1.234,5', ',', 1234.5],
  ['1\u00a0234,5', ',', 1234.5],
  ['(12.5)', '.', -12.5],
  ['12.5-', '.', -12.5],
  ['−１２', '.', -12],
  ['12,5', '.', Number.NaN],
  ['0x10', '.', Number.NaN],
  ['2024-01-02', '.', Number.NaN],
])('reads %s with the mark %s as %d', (text, mark, value) => expect(parseSpelledNumber(text, mark)).toBe(value));

test('knows which numbers prove a decimal mark', () => {
  expect(['1,5', '0,123', '1.5', '1,234', '1,234,567', '12'].map(markOf)).toEqual([
    ',',
    ',',
    '.',
    'either',
    '.',
    undefined,
  ]);
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseAngle, splitCoordinates } from './angle.ts';

test.each([
  ...['40°30′36″N', `40° 30' 36" N`, "40°30'36''", 'N40º30´36´´', 'N 40 30 36', '40:30:36n', '40d30m36s', '40d30m36sN'],
  ...[
    '40D30M36S',
    `40 deg 30' 36.00" N`,
    '40-30-36N',
    '403036N',
    '0403036E',
    '4030.6N',
    '40°30,6′',
    '40,51°',
    '40.51 North',
    '40度30分36秒',
  ],
])('reads %s', (text) => expect(parseAngle(text)).toBeCloseTo(40.51, 12));

test.each(['S 0 30', '-0°30′', '0d30m0sS', '0d30mS', `0°30'W`, '−0.5°'])('reads %s as negative', (text) =>
  expect(parseAngle(text)).toBe(-0.5),
);

test.each(['about 5', '10°75′', '-5 S', 'N 5 S', '10.5 20.5', '12-03-24', ''])('does not read %j', (text) =>
  expect(parseAngle(text)).toBeNaN(),
);

test.each([
  ['50.25,10.5', '50.25', '10.5'],
  ['(50.25, -10.5)', '50.25', '-10.5'],
  ['[50.25 10.5]', '50.25', '10.5'],
  ['50,25; 10,5', '50,25', '10,5'],
  ['50,25, 10,5', '50,25', '10,5'],
  ['1 Main St\n(50.25, 10.5)', '50.25', '10.5'],
  ['50° 15′ N 10° 30′ E', '50° 15′ N', '10° 30′ E'],
  ['N 50 15.0 E 010 30.0', 'N 50 15.0', 'E 010 30.0'],
])('splits %j', (text, ...halves) => expect(splitCoordinates(text)).toEqual(halves));

test('gives back any angle that is written in degrees, minutes and seconds', () => {
  const marks = fc.constantFrom(['°', '′', '″'], ['d', 'm', 's'], [' ', ' ', ''], [':', ':', ''], ['º ', "' ", '"']);
  const property = fc.property(
    fc.nat(179),
    fc.nat(59),
    fc.nat(5999),
    marks,
    fc.boolean(),
    (d, m, centi, [a, b, c], isWest) => {
      const angle = parseAngle(`${d}${a}${m}${b}${centi / 100}${c}${isWest ? 'W' : 'E'}`);
      expect(angle).toBeCloseTo((isWest ? -1 : 1) * (d + m / 60 + centi / 360_000), 10);
    },
  );
  fc.assert(property, { seed: 1 });
});
